"""How closely groups such as species are related, from a Newick tree or a CSV matrix."""

import hashlib
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from commensura.arrays import Floats, Ints
from commensura.errors import InputError, suggestion
from commensura.sheets.files.limits import MEGABYTE
from commensura.sheets.files.paths import as_paths, check_file, unreadable
from commensura.sheets.files.text import decode, split
from commensura.wording import quoted, shortened

MOST_TREE_BYTES = 5 * MEGABYTE
MOST_NODES = 100_000  # a tree of 50,000 tips that divides in two at each node
MOST_DEPTH = 500

_QUOTED_OR_COMMENT = r"'[^']*'|\[[^\[\]]*\]"
_SPACED_TIP = re.compile(rf"{_QUOTED_OR_COMMENT}|(?<=[(,])(?P<tip>[^()\[\]':;,]+)")


def name_key(label: object) -> str:
    """What two spellings of a name share, whatever their case, spaces or underscores."""
    whole = isinstance(label, float) and label.is_integer()
    return re.sub(r"[\s_]+", "", f"{label:.0f}" if whole else str(label)).casefold()


class Relatedness(ABC):
    """`checksum` follows what a file says, and not its layout or the order of its names."""

    kind: str
    checksum: str
    has_lengths = True

    def __init__(self, file: str, names: list[str]):
        self.file, self.names = file, names
        keys = [name_key(name) for name in names]
        self._places = {key: place for place, key in enumerate(keys)}
        self._repeated = {key for key, count in Counter(keys).items() if count > 1}

    def places(self, labels: Sequence[Any], column: str) -> Ints:
        """Where each of these distinct labels stands among the names."""
        if missing := [x for x in labels if name_key(x) not in self._places]:
            hint = suggestion(str(missing[0]), (name.replace("_", " ") for name in self.names))
            hint = hint.replace("?", f" for {quoted(missing[:1])}?") if len(missing) > 1 else hint
            raise InputError(
                f'{self.file}: the {self.kind} lacks {quoted(missing)} of column "{column}".'
                f"{hint} Spell each name alike in both, add it to the {self.kind}, or "
                "exclude its rows."
            )
        if twice := [x for x in labels if name_key(x) in self._repeated]:
            raise InputError(
                f"{self.file}: the {self.kind} has {quoted(twice)} twice. Keep one of each."
            )
        return np.array([self._places[name_key(x)] for x in labels], dtype=np.intp)

    @abstractmethod
    def correlation(self, places: Ints) -> Floats: ...


def read_relatedness(file: str) -> Relatedness:
    """A matrix if the name ends in .csv or .tsv, and otherwise a tree."""
    (path,) = as_paths(file)
    check_file(path)
    is_matrix = path.suffix.lower() in (".csv", ".tsv")
    if not is_matrix and path.stat().st_size > MOST_TREE_BYTES:
        raise _too_large(file, f"is larger than {MOST_TREE_BYTES // MEGABYTE} MB")
    try:
        return _parsed(file, path.read_bytes(), is_matrix)
    except OSError as error:
        raise unreadable(path, error) from None


@lru_cache(maxsize=4)
def _parsed(file: str, content: bytes, is_matrix: bool) -> Relatedness:
    text = decode(content, None, file)[0].lstrip("\ufeff")
    return _read_matrix(file, text) if is_matrix else Tree(file, text)


class Tree(Relatedness):
    """Brownian motion: two tips share the branch length from the root to their last ancestor."""

    kind = "tree"

    def __init__(self, file: str, text: str):
        nodes = _nodes(file, text)  # each before its descendants
        number = {id(node): index for index, node in enumerate(nodes)}
        parents = [0, *(number[id(node.parent_node)] for node in nodes[1:])]
        tips = [index for index, node in enumerate(nodes) if node.is_leaf()]
        super().__init__(file, [nodes[tip].label or "" for tip in tips])
        lengths = [node.edge.length for node in nodes[1:]]
        self.has_lengths = any(length is not None for length in lengths)
        if self.has_lengths:
            _check_lengths(file, nodes)
            depths = np.zeros(len(nodes))
            for index, length in enumerate(lengths, start=1):
                depths[index] = depths[parents[index]] + length
        else:
            depths = _grafen_depths(parents, tips)
        self._depths = depths[tips]
        # The node after a tip hangs from the last ancestor of that tip and the next.
        self._joins = depths[[parents[tip + 1] for tip in tips[:-1]]]
        self.checksum = _tree_checksum(nodes, parents)

    def correlation(self, places: Ints) -> Floats:
        if (at_root := self._depths[places] <= 0).any():
            raise InputError(
                f"{self.file}: {quoted(self.names[x] for x in places[at_root])} is at no distance "
                "from the root. Give its branch a length above 0."
            )
        order = np.argsort(places)
        shared = np.diag(self._depths[places[order]])
        if len(places) > 1:
            joins = np.minimum.reduceat(self._joins[: places.max()], places[order][:-1])
            for row in range(len(joins)):
                shared[row, row + 1 :] = shared[row + 1 :, row] = np.minimum.accumulate(joins[row:])
        back = np.argsort(order)
        return _with_unit_diagonal(shared[np.ix_(back, back)])


def _nodes(file: str, text: str) -> list[Any]:
    import dendropy

    _check_outline(file, re.sub(_QUOTED_OR_COMMENT, "", text).strip())
    # Newick forbids a space in a bare name, but people type them.
    text = _SPACED_TIP.sub(lambda x: "_".join(x["tip"].split()) if x["tip"] else x[0], text)
    try:
        tree = dendropy.Tree.get(data=text, schema="newick", suppress_leaf_node_taxa=True)
    except dendropy.utility.error.DataParseError as error:
        raise _malformed(file, shortened(str(error.message)).rstrip(".")) from None
    return list(tree.preorder_node_iter())


def _check_outline(file: str, bare: str) -> None:
    """What can be told without parsing. `bare` has no comments and no quoted names."""
    if bare[:6].upper() == "#NEXUS":
        raise InputError(
            f"{file} is a NEXUS file. Save the tree as Newick, as write.tree() in R's ape does."
        )
    if not bare.startswith("("):
        raise _malformed(file, 'it does not begin with "("' if bare else "the file is empty")
    if bare.count(";") > 1:
        raise InputError(f"{file} holds several trees. Keep one, such as their consensus.")
    if bare.count("(") + bare.count(",") >= MOST_NODES:
        raise _too_large(file, f"has more than {MOST_NODES:,} tips and forks")
    characters = np.frombuffer(bare.encode(), dtype=np.uint8)
    depth = np.cumsum((characters == ord("(")).astype(np.int32) - (characters == ord(")")))
    if depth.max() > MOST_DEPTH:
        raise _too_large(file, f"is more than {MOST_DEPTH} forks deep")
    if depth[-1] or depth.min() < 0:
        raise _malformed(file, f'its {bare.count("(")} "(" and {bare.count(")")} ")" do not pair')
    if not bare.endswith(";"):
        raise _malformed(file, 'it does not end with ";"')
    if re.search(r":[^(),;]*:|\)[^(),;]*\(", bare):
        raise _malformed(file, "a comma is missing between two branches")


def _malformed(file: str, fault: str) -> InputError:
    return InputError(
        f"{file} is not a tree in Newick format: {fault}. A tree looks like "
        "((Parus_major:1,Parus_ater:1):2,Pica_pica:3); and a matrix needs a name that ends in .csv."
    )


def _too_large(file: str, fault: str) -> InputError:
    return InputError(
        f"{file}: the tree {fault}, which is the limit. Prune it to the species of the review, "
        "as keep.tip() in R's ape does."
    )


def _check_lengths(file: str, nodes: list[Any]) -> None:
    for node in nodes[1:]:
        length = node.edge.length
        if length is None or not 0 <= length < 1e100:
            tip = shortened(str(next(node.leaf_iter()).label))
            place = f'to "{tip}"' if node.is_leaf() else f'to a fork above "{tip}"'
            fault = "no length, though others have" if length is None else f"a length of {length:g}"
            raise InputError(
                f"{file}: the branch {place} has {fault}. Give every branch a length of 0 or "
                "more, or give none a length."
            )


def _grafen_depths(parents: list[int], tips: list[int]) -> Floats:
    """A node's height is the number of its tips, less one (Grafen 1989)."""
    below = np.zeros(len(parents))
    below[tips] = 1
    for index in range(len(parents) - 1, 0, -1):
        below[parents[index]] += below[index]
    return np.asarray(below[0] - below)


def _tree_checksum(nodes: list[Any], parents: list[int]) -> str:
    children: list[list[str]] = [[] for _ in nodes]
    for index in range(len(nodes) - 1, 0, -1):
        node = nodes[index]
        content = sorted(children[index]) or name_key(node.label)
        children[parents[index]].append(_checksum((content, node.edge.length)))
    return _checksum(sorted(children[0]))


def _checksum(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()


class Matrix(Relatedness):
    """Correlations, or covariances that are scaled to them."""

    kind = "matrix"

    def __init__(self, file: str, names: list[str], values: Floats):
        super().__init__(file, names)
        if (flat := values.diagonal() <= 0).any():
            raise InputError(
                f'{file}: "{names[flat.argmax()]}" has {values.diagonal()[flat][0]:g} with itself. '
                "The matrix must hold correlations or covariances, and not distances."
            )
        scaled = _with_unit_diagonal(values)
        row, column = np.unravel_index(np.abs(scaled - scaled.T).argmax(), scaled.shape)
        if abs(scaled[row, column] - scaled[column, row]) > 1e-6:
            raise InputError(
                f'{file}: the matrix is not symmetric. "{names[row]}" has {values[row, column]:g} '
                f'with "{names[column]}", which has {values[column, row]:g} with it. Correct one.'
            )
        self._values = (scaled + scaled.T) / 2
        keys = [name_key(name) for name in names]
        order = np.argsort(keys)
        content = (self._values[np.ix_(order, order)].round(12) + 0).astype("<f8").tobytes()
        self.checksum = _checksum((sorted(keys), hashlib.sha256(content).hexdigest()))

    def correlation(self, places: Ints) -> Floats:
        correlation = self._values[np.ix_(places, places)]
        sizes, directions = np.linalg.eigh(correlation)
        if sizes[0] < 1e-10:
            weights = np.abs(directions[:, 0])
            involved = [x for x in np.argsort(-weights) if weights[x] > weights.max() / 3]
            raise InputError(
                f"{self.file}: the matrix is not positive definite (its smallest eigenvalue is "
                f"{round(sizes[0], 10) + 0:.2g}). Check the values among "
                f"{quoted((self.names[places[x]] for x in involved), 6)}: no two may correlate at "
                "1 or beyond, and rounding to a few decimals can be enough to cause this."
            )
        return correlation


def _read_matrix(file: str, text: str) -> Matrix:
    rows = [list(map(str, row)) for row in split(text, file, header_score=len).rows]
    header, body = (rows or [[]])[0], rows[1:]
    names = header[-len(body) :] if body else []
    down = [row[0] for row in body]
    if len(header) - len(body) not in (0, 1) or Counter(map(name_key, names)) != Counter(
        map(name_key, down)
    ):
        raise InputError(
            f"{file}: a matrix needs the same names along its first row and down its first "
            "column, as write.csv() in R gives them."
        )
    if not body:
        raise InputError(f"{file}: the matrix is empty.")
    values = np.array([_matrix_row(file, row, names) for row in body])
    columns = {name_key(name): place for place, name in enumerate(names)}
    if len(columns) < len(names):
        twice = [name for place, name in enumerate(names) if columns[name_key(name)] != place]
        raise InputError(f"{file}: the matrix has {quoted(twice)} twice. Keep one of each.")
    return Matrix(file, down, values[:, [columns[name_key(name)] for name in down]])


def _matrix_row(file: str, row: list[str], names: list[str]) -> list[float]:
    if any(row[len(names) + 1 :]):
        raise InputError(f'{file}, row "{row[0]}": there are more values than names.')
    values = []
    for name, cell in zip(names, row[1:] + [""] * len(names), strict=False):
        try:
            values.append(float(cell.replace(",", ".").replace("−", "-")))
        except ValueError:
            values.append(np.nan)
        if not abs(values[-1]) < 1e100:
            raise InputError(
                f'{file}, row "{row[0]}", column "{name}": {quoted([cell]) if cell else "a blank"} '
                "is not a number. Fill in both halves of the matrix."
            )
    return values


def _with_unit_diagonal(covariance: Floats) -> Floats:
    spreads = np.sqrt(covariance.diagonal())
    return np.asarray(covariance / spreads / spreads[:, None])
