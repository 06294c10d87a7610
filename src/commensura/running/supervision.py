"""What the Snakefile does around its jobs, from reading the settings to the closing summary."""

import atexit
import os
import time
from collections.abc import Mapping
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Any

from commensura.errors import InputError
from commensura.metrics import METRICS
from commensura.running import ending, manuscript, outputs, parameters, reruns
from commensura.running.check_page import PageRenewal
from commensura.running.internals import Snakemake
from commensura.running.locks import mark_as_running
from commensura.running.outcome import OUTCOME_FILE, Outcome
from commensura.running.preloading import Preloader
from commensura.settings import DEFAULT_CONFIG, Config

_JOB_OF_RULE = {"review_pdf": "pdf", "review_docx": "review"}


class Run:
    def __init__(self, workflow: Any, module_config: Mapping[str, Any]):
        self._snakemake, self._started, self._folder = Snakemake(workflow), time.time(), Path.cwd()
        self._outcome_file = os.environ.pop(OUTCOME_FILE, None)
        self._is_planned = False
        self._page: PageRenewal | None = None
        os.environ.setdefault("PATH", os.defpath)  # Snakemake's scheduler fails without one
        self.config = self._read_config(module_config)
        self._preloader = Preloader(_late_imports(self.config))
        mark_as_running()
        reruns.mark_provenance()
        # `onsuccess` and `onerror` are not called in a module, nor when nothing was to be done.
        atexit.register(self._end)
        is_own_run = not (self._snakemake.is_module or self._snakemake.is_rehearsal)
        self._snakemake.allow_repetitive(self.config.analyses)
        if is_own_run:  # a module has no `start`
            self._snakemake.put_off_protection()
            if reruns.work_is_likely(self.config):
                self._preloader.begin()

    def planned(self) -> None:
        """Call this while Snakemake lays out the jobs."""
        if not self._is_planned:
            self._is_planned = True
            self._snakemake.adjust_scheduling()
            # Whoever stops at one of these expects its files in results/.
            self._snakemake.extend_until(("effects", "model", "sensitivity"), "publish")
            if not self._snakemake.is_rehearsal:
                parameters.list_analyses(self.config)
                manuscript.list_settings(self.config)
            if self._snakemake.means_to_execute:
                self._page = PageRenewal(self._sole_config_file(), self.config)

    def start(self) -> None:
        """Call this before the first job."""
        due = [job for job in self._snakemake.jobs() if job.is_due]
        if ending.locked_outputs(due):
            self._snakemake.fail_unstarted(lambda job: bool(ending.locked_outputs([job])))
        if self._snakemake.is_local:
            self._preloader.serve({_JOB_OF_RULE.get(job.rule, job.rule) for job in due})
        else:
            self._preloader.close()
        # Should the run be killed, nothing later could say so.
        for job in due:
            reports = [path for path in job.outputs if path.is_relative_to(outputs.REPORTS)]
            if job.analysis and any(path.exists() for path in reports):
                outputs.mark_out_of_date(job.analysis, "It is still at work, or was killed.")
        if any(map(manuscript.is_ours, due)):
            manuscript.mark_out_of_date("It is still at work, or was killed.")

    def _read_config(self, module_config: Mapping[str, Any]) -> Config:
        files = self._snakemake.config_files
        try:
            # A Snakefile that uses ours as a module hands over its own `config`.
            if self._snakemake.is_module and module_config:
                return parameters.config_from_values(module_config)
            return parameters.config_from_files(files, self._snakemake.config_overrides)
        except InputError as error:
            if not self._snakemake.is_rehearsal and (files or DEFAULT_CONFIG.exists()):
                ending.mark_all_out_of_date(str(error), self._sole_config_file())
            if self._outcome_file:
                Outcome(problems=[str(error)]).save(Path(self._outcome_file))
            raise

    def _sole_config_file(self) -> Path | None:
        files = self._snakemake.config_files or [DEFAULT_CONFIG]
        is_merged = len(files) > 1 or self._snakemake.config_overrides or self._snakemake.is_module
        return None if is_merged else files[0]

    def _end(self) -> None:
        self._preloader.close()
        snakemake = self._snakemake
        if not (snakemake.means_to_execute and self._folder.is_dir()):
            return
        with chdir(self._folder):
            jobs, notices = snakemake.jobs(), self._page.finish() if self._page else []
            # In a module, Snakemake starts no job at all if an output is write-protected.
            if not (snakemake.has_executed or ending.locked_outputs(jobs)):
                return
            outcome = ending.end_run(self.config, jobs, self._started, not snakemake.has_executed)
        outcome = replace(outcome, lines=[] if snakemake.is_quiet else [*outcome.lines, *notices])
        if self._outcome_file:
            outcome.save(Path(self._outcome_file))
        else:
            outcome.show()


def _late_imports(config: Config) -> list[str]:
    """Each takes a second, which up to three jobs of every analysis would otherwise spend."""
    analyses, libraries = config.analyses.values(), []
    if any(METRICS[analysis.metric].table_measure for analysis in analyses):
        libraries += [
            "statsmodels.stats.contingency_tables",
            "statsmodels.genmod.generalized_linear_model",
        ]
    if any(analysis.smallest_effect is not None for analysis in analyses):
        libraries += ["scipy.stats"]
    return libraries
