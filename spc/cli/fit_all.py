"""`spc fit --all`: reads a file once, has workers fit its tags, and writes what was asked for."""

import shlex
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from spc.cli.fit_job import FitOptions, Outcome, doubt_gaps, require_file
from spc.cli.fit_limits import LimitOptions
from spc.cli.reading import with_given
from spc.cli.working import workers_for
from spc.errors import InputError, refusal
from spc.files.baseline import Baseline
from spc.files.batch import Batch, Source
from spc.files.every_tag import read_every_tag
from spc.files.file_names import file_stems
from spc.files.layout import Layout
from spc.files.names import listed
from spc.files.output import make_folder, require_distinct, whole_file
from spc.progress import progress, without_progress
from spc.report.json_text import json_text
from spc.report.tag_list import TagFit, row_of, shared_warnings, tags_data, tags_text
from spc.workers import DeadlyTaskError, Workers

# A fit's time goes by its readings plus OVERHEAD. LONG of them take a few seconds.
OVERHEAD = 15_000
LONG = 100_000

_Task = tuple[str, Batch, Source]


def fit_all(
    data: Path,
    given: Mapping[str, str],
    options: FitOptions,
    limits: LimitOptions,
    output: str | None,
    as_json: bool,
    jobs: str | None,
    scheduler: str | None,
) -> None:
    layout, folder = with_given(Layout(), given), _folder(output)
    workers_for(jobs, scheduler, False)  # so that a mistake in them costs no wait
    require_file(data)
    read = read_every_tag(data, layout)
    files = (
        {tag: folder / f"{stem}.yaml" for tag, stem in file_stems([*read.tables]).items()} if folder else {}
    )
    require_distinct(files.values(), [data])
    tasks = [(tag, *table) for tag, table in read.tables.items() if not isinstance(table, InputError)]
    done = {
        tag: TagFit(tag, error=str(table))
        for tag, table in read.tables.items()
        if isinstance(table, InputError)
    }
    sizes = {tag: len(batch.values) + OVERHEAD for tag, batch, _ in tasks}
    total, share = sum(sizes.values()), 0.0
    with (
        workers_for(jobs, scheduler, len(tasks) > 1 and total > LONG) as workers,
        progress(f"Fitting {len(tasks):,} tags") as advance,
    ):
        if folder:
            make_folder(folder)
        for each in _outliving(workers, partial(_fitted, layout, options, limits, as_json), tasks):
            done[each.tag] = _written(each, files[each.tag]) if files and not each.error else each
            advance(share := share + sizes[each.tag] / total)
    _refuse_shared_fault([done[tag].error for tag, *_ in tasks], only_options=True)
    _refuse_shared_fault([each.error for each in done.values()], only_options=False)
    _show(data, [done[tag] for tag in read.tables], read.passed_over, as_json)


def _folder(output: str | None) -> Path | None:
    if output is None:
        return None
    folder = Path(output)
    is_file = folder.exists() or folder.suffix.lower() in (".yaml", ".yml")
    if output in ("", "-") or (is_file and not folder.is_dir()):
        raise refusal("-o", "be a folder under --all, which writes a config for each tag", output)
    return folder


def _fitted(layout: Layout, options: FitOptions, limits: LimitOptions, in_full: bool, task: _Task) -> TagFit:
    tag, batch, source = task
    source = replace(source, warnings=[*source.warnings])  # a task may be done twice
    doubt_gaps(batch, source)
    try:
        baseline = Baseline(batch, source, layout.time_format, options.start, options.end)
        with without_progress():
            outcome = Outcome(baseline, layout, options, limits)
        row = row_of(outcome.fit, baseline, outcome.notes)
        return TagFit(tag, source.warnings, row, outcome.data() if in_full else {}, outcome.config)
    except InputError as error:
        return TagFit(tag, source.warnings, error=str(error))
    except Exception as error:  # whatever one tag runs into, the others are still wanted
        return TagFit(tag, source.warnings, error=f"the fit failed with {error!r}")


def _outliving(workers: Workers, work: Callable[[_Task], TagFit], tasks: list[_Task]) -> Iterator[TagFit]:
    """Goes on after a tag that no worker survives."""
    place = 0
    while place < len(tasks):
        try:
            for each in workers.map(work, tasks[place:]):
                place += 1
                yield each
        except DeadlyTaskError as error:
            yield TagFit(tasks[place][0], error=str(error))
            place += 1


def _written(each: TagFit, file: Path) -> TagFit:
    try:
        with whole_file(file) as out:
            out.write(each.config)
    except InputError as error:
        return TagFit(each.tag, each.warnings, error=str(error))
    return replace(each, file=file)


def _refuse_shared_fault(reasons: list[str | None], only_options: bool) -> None:
    """What stops every tag alike is the fault of an option or of the file, and is said once."""
    if len(set(reasons)) == 1 and reasons[0] and (reasons[0].startswith("--") or not only_options):
        raise InputError(reasons[0])


def _show(data: Path, fits: list[TagFit], passed_over: list[str], as_json: bool) -> None:
    warnings = [f"left out as text or counters: {listed(passed_over)}; --value fits such a column"]
    warnings *= bool(passed_over)
    for warning in [*warnings, *shared_warnings(fits)]:
        click.echo(f"Warning: {warning}", err=True)
    click.echo(json_text(tags_data(fits, warnings)) if as_json else tags_text(fits, str(data)))
    fitted = [each for each in fits if not each.error]
    if not fitted:
        raise InputError(f"no tag of {data} could be fitted")
    if as_json:
        return
    if file := fitted[0].file:
        click.echo(f"\nNext: {shlex.join(['spc', 'run', str(file), str(data)])}")
    else:
        click.echo(
            "\nAdd -o loops for a config of each. For one tag in full, give --value in place of --all."
        )
