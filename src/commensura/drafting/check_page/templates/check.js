"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const ROWS_ON_A_PAGE = 100;
const FEW_COLUMNS = 6;

// Every text of the user's goes in through textContent, and so is never taken for markup.
function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  if (className) element.className = className;
  return element;
}

function rowsOf(grid, table) {
  return table.numbers.map((number, index) => {
    const stored = grid.rows[number];
    if (!stored) return { number, index, fate: grid.otherwise, interval: [], marks: [] };
    const [fate, explanation, assumptions] = stored.slice(0, 3).map((at) => data.texts[at]);
    const marks = stored[5].map(([level, at, column]) => ({ level, text: data.texts[at], column }));
    return { number, index, fate, explanation, assumptions, effect: stored[3], interval: stored[4], marks };
  });
}

function viewsOf(rows) {
  const has = (level) => (row) => row.marks.some((mark) => mark.level === level);
  return [
    ["rows of this analysis", (row) => row.fate !== "not selected"],
    ["invalid rows", has("invalid")],
    ["rows with a warning", has("warning")],
    ["rows left out", (row) => row.fate === "left out"],
    ["rows used", (row) => row.fate === "used"],
    ["all rows of the sheet", () => true],
  ]
    .map(([name, test]) => ({ name, rows: rows.filter(test) }))
    .filter((view) => view.rows.length);
}

function holdsNumbers(cells) {
  const filled = cells.slice(0, 500).filter((text) => text && text !== "NA");
  return filled.filter((text) => /^[-−+<>]?[\d.,]+$/.test(text)).length > filled.length / 2;
}

function scaleOf(rows) {
  const estimates = rows.filter((row) => row.interval.length).map((row) => row.interval[0]);
  const low = estimates.reduce((a, b) => Math.min(a, b), 0);
  const high = estimates.reduce((a, b) => Math.max(a, b), 0);
  const margin = (high - low) / 4 || 1;
  return (value) => Math.min(100, Math.max(0, (100 * (value - low + margin)) / (high - low + 2 * margin)));
}

function drawInterval(cell, [estimate, low, high], scale) {
  const bar = add(cell, "div", "", "bar");
  add(bar, "i", "", "null").style.left = `${scale(0)}%`;
  Object.assign(add(bar, "i", "", "interval").style, { left: `${scale(low)}%`, right: `${100 - scale(high)}%` });
  add(bar, "i", "", "estimate").style.left = `${scale(estimate)}%`;
}

function drawHeaders(head, grid, columns) {
  const line = add(head, "tr");
  for (const text of ["Row", "Fate"]) add(line, "th", text);
  add(line, "th", `${grid.symbol} (95% CI)`, "last").colSpan = 2;
  for (const column of columns) {
    const cell = add(line, "th", column.header, column.className);
    cell.title = column.description;
    add(cell, "small", column.label);
  }
  add(line, "th", "How the effect was made");
}

function drawRow(body, row, table, columns, scale) {
  const line = add(body, "tr", "", row.fate.replace(" ", "-"));
  add(line, "th", row.number).scope = "row";
  add(line, "td", row.fate, "fate");
  add(line, "td", row.effect, "number");
  const picture = add(line, "td", "", "last");
  if (row.interval.length) drawInterval(picture, row.interval, scale);
  for (const column of columns) {
    const text = table.cells[column.index][row.index];
    const cell = add(line, "td", text, column.className);
    const marks = row.marks.filter((mark) => mark.column === column.index);
    if (marks.length) cell.classList.add(marks.some((mark) => mark.level === "invalid") ? "invalid" : "warning");
    cell.title = marks.map((mark) => mark.text).join("\n") || (text.length > 25 ? text : "");
  }
  const route = row.fate === "left out" ? "" : [row.explanation, row.assumptions].filter(Boolean).join(" ");
  Object.assign(add(line, "td", route), { title: route }).style.maxWidth = "60em";
  const remarks = row.fate === "left out" ? [{ level: "", text: row.explanation, column: -1 }, ...row.marks] : row.marks;
  if (!remarks.length) return;
  line.classList.add("has-remarks");
  const below = add(body, "tr", "", "remarks");
  add(below, "th");
  const cell = Object.assign(add(below, "td"), { colSpan: columns.length + 4 });
  for (const { level, text, column } of remarks) {
    const remark = add(cell, "div", "", level);
    if (column >= 0) add(remark, "b", `${table.headers[column]}: `);
    remark.append(text);
  }
}

function drawSheet(grid) {
  const sheet = document.getElementById("sheet").content.firstElementChild.cloneNode(true);
  const find = (selector) => sheet.querySelector(selector);
  const table = data.tables[grid.table];
  const rows = rowsOf(grid, table);
  const [views, scale] = [viewsOf(rows), scaleOf(rows)];
  const marked = new Set(rows.flatMap((row) => row.marks.map((mark) => mark.column)));
  const columns = grid.columns.map(([label, description, isRead], index) => ({
    index, isRead, header: table.headers[index], label: data.texts[label], description: data.texts[description],
    className: `${isRead ? "" : "own"} ${holdsNumbers(table.cells[index]) ? "number" : ""}`.trim(),
  }));
  const needed = columns.filter((column) => column.isRead || marked.has(column.index));
  const [select, search, showOwn] = ["select", "[type=search]", "[type=checkbox]"].map(find);
  const [previous, next] = sheet.querySelectorAll("button");
  let first = 0;

  find("h3").textContent = table.place;
  for (const column of needed) {
    add(find("dl"), "dt", column.header);
    add(find("dl"), "dd", `${column.label}: ${column.description}`);
  }
  const own = columns.filter((column) => !needed.includes(column));
  if (own.length) {
    add(find("dl"), "dt", "Your own columns");
    add(find("dl"), "dd", own.map((column) => column.header).join(", "));
  }
  for (const view of views) add(select, "option", `${view.name} (${view.rows.length})`);
  // In a long sheet, the rows that stop the run would be hard to find.
  if (views[0].rows.length > ROWS_ON_A_PAGE && views[1]?.name === "invalid rows") select.selectedIndex = 1;
  showOwn.nextElementSibling.textContent = `Your own columns (${own.length})`;
  showOwn.parentElement.hidden = !own.length;
  showOwn.checked = own.length <= FEW_COLUMNS || grid.otherwise === "not read";

  function draw() {
    const wanted = search.value.trim().toLowerCase();
    const holds = (row) => table.cells.some((cells) => cells[row.index].toLowerCase().includes(wanted));
    let chosen = views[select.selectedIndex].rows;
    if (wanted) {
      const numbered = chosen.filter((row) => String(row.number) === wanted);
      chosen = [...numbered, ...chosen.filter((row) => row !== numbered[0] && holds(row))];
    }
    const shown = chosen.slice(first, first + ROWS_ON_A_PAGE);
    const visible = showOwn.checked ? columns : needed;
    find("thead").replaceChildren();
    find("tbody").replaceChildren();
    drawHeaders(find("thead"), grid, visible);
    for (const row of shown) drawRow(find("tbody"), row, table, visible, scale);
    find("[role=status]").textContent = shown.length ? `${first + 1}–${first + shown.length} of ${chosen.length}` : "No row matches";
    previous.disabled = first === 0;
    next.disabled = first + ROWS_ON_A_PAGE >= chosen.length;
    previous.hidden = next.hidden = previous.disabled && next.disabled;
    find(".scroll").scrollTop = 0;
  }
  const drawFrom = (start) => () => { first = start(); draw(); };
  select.onchange = search.oninput = drawFrom(() => 0);
  previous.onclick = drawFrom(() => first - ROWS_ON_A_PAGE);
  next.onclick = drawFrom(() => first + ROWS_ON_A_PAGE);
  showOwn.onchange = draw;
  draw();
  return sheet;
}

function showAnalysis() {
  const sections = [...document.querySelectorAll("section")];
  const named = sections.find((section) => `#${section.id}` === location.hash);
  const index = sections.indexOf(named ?? document.querySelector("[data-unsound]") ?? sections[0]);
  sections.forEach((section, at) => { section.hidden = at !== index; });
  document.querySelectorAll("nav tbody tr").forEach((line, at) => line.classList.toggle("current", at === index));
  document.getElementById("sheets").replaceChildren(...(data.analyses[index] ?? []).map(drawSheet));
}
addEventListener("hashchange", showAnalysis);
showAnalysis();
