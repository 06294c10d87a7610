"""Every use of Snakemake's `workflow` object, which is no promised interface.

The version floor in pyproject.toml is the oldest release that has all of these.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class PlannedJob:
    rule: str
    analysis: str | None
    outputs: list[Path]
    logs: list[Path]
    is_due: bool  # it has to run, and has not yet succeeded


class Snakemake:
    def __init__(self, workflow: Any):
        self._workflow = workflow
        self.is_module: bool = not workflow.modifier.is_main_snakefile()

    @property
    def config_files(self) -> list[Path]:
        """`config` will not do: Snakemake's reader turns `no` into False and hides repeats."""
        return list(self._workflow.overwrite_configfiles)

    @property
    def config_overrides(self) -> dict[str, Any]:
        return dict(self._workflow.config_settings.config)

    @property
    def is_rehearsal(self) -> bool:
        """A dry run, or the Snakemake that a cluster starts around one job."""
        return bool(self._workflow.output_settings.dryrun or not self._workflow.is_main_process)

    @property
    def means_to_execute(self) -> bool:
        """Not so with --lint, --dag and the like."""
        return self._workflow.execution_settings is not None and not self.is_rehearsal

    @property
    def has_executed(self) -> bool:
        """Whether it got as far as running jobs, if any were due."""
        return self._workflow.scheduler is not None

    @property
    def is_local(self) -> bool:
        return bool(self._workflow.local_exec)

    @property
    def is_quiet(self) -> bool:
        return "all" in map(str, self._workflow.output_settings.quiet or ())

    def adjust_scheduling(self) -> None:
        """These settings exist only once the Snakefile is read, and a module has no `onstart`."""
        if self._workflow.execution_settings is not None:
            # One analysis with a bad sheet must not hold up the others.
            self._workflow.execution_settings.keep_going = True
            if self.is_local and not self.is_module:
                # The limit is meant for queues, and its timer holds up the exit for a second.
                self._workflow.scheduling_settings.max_jobs_per_timespan = None

    def extend_until(self, stages: Collection[str], to: str) -> None:
        """Let `--until` one of these rules go on to another. In a module, names have a prefix."""
        until = self._workflow.dag.untilrules
        for name, stage in product(list(until), stages):
            if name.endswith(stage) and self._workflow.is_rule(name.removesuffix(stage) + to):
                until.remove(name)  # Snakemake would start nothing that follows it
                until.add(name.removesuffix(stage) + to)

    def jobs(self) -> list[PlannedJob]:
        if self._workflow.dag is None:
            return []
        due = set(self._workflow.dag.needrun_jobs())
        return [_planned(job, job in due) for job in self._workflow.dag.jobs]

    def allow_repetitive(self, names: Collection[str]) -> None:
        """Snakemake takes a wildcard that ends in 20 repeats for a sign of endless recursion."""
        from snakemake.dag import DAG

        def check(dag: Any, job: Any, original: Any = DAG.check_periodic_wildcards) -> None:
            if job.wildcards_dict.get("analysis") not in names:
                original(dag, job)

        DAG.check_periodic_wildcards = check

    def put_off_protection(self) -> None:
        """Keep one write-protected output from stopping every job. `fail_unstarted` must follow.

        Snakemake still checks again before it starts a job, and so never replaces such a file.
        """
        from snakemake.jobs import Job

        async def check(job: Any, original: Any = Job.check_protected_output) -> None:
            if self.has_executed:
                await original(job)

        Job.check_protected_output = check

    def fail_unstarted(self, is_barred: Callable[[PlannedJob], bool]) -> None:
        """When their turn comes, count these jobs as failed, but leave their outputs alone."""
        scheduler, start = self._workflow.scheduler, self._workflow.scheduler.run

        def run(jobs: Sequence[Any], executor: Any = None) -> None:
            barred = [job for job in jobs if not job.is_group() and is_barred(_planned(job, True))]
            for job in barred:
                with scheduler._lock:
                    scheduler._handle_error(job, postprocess_job=False)
                scheduler._open_jobs.release()
            start([job for job in jobs if job not in barred], executor)

        scheduler.run = run


def _planned(job: Any, is_due: bool) -> PlannedJob:
    outputs, logs = ([Path(file) for file in files] for files in (job.output, job.log))
    return PlannedJob(job.rule.name, job.wildcards.get("analysis"), outputs, logs, is_due)
