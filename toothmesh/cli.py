"""The command line: each command is a thin wrapper over one public function."""

import errno
import gc
import io
import json
import os
import sys
from collections.abc import Callable, Sequence
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, NoReturn, TypeVar

import typer

import toothmesh
from toothmesh.cleanup import unwound_on_termination
from toothmesh.errors import InputError, SolutionError, ToothmeshError, is_short_of_memory
from toothmesh.jobs.publish import NewFolder, publish_text
from toothmesh.progress import shown_progress
from toothmesh.terminal import say, show, write_utf8

if TYPE_CHECKING:
    from toothmesh.inputs.case import Case
    from toothmesh.postproc.results.base import Result

_Result = TypeVar("_Result", bound="Result")

_OUT_OF_MEMORY = (
    "Error: out of memory. Reduce mesh.elements_across_patch or mesh.refinement, or raise --chord-tolerance. "
    "Or close other programs, use fewer workers, or raise the memory limit (ulimit -v)."
)
_NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SCRIPT_ENVIRONMENT = {
    # The solvers use the cores by threads of their own. Those of OpenBLAS would only spin while it loads.
    "OPENBLAS_NUM_THREADS": "1",
    # pydantic would search every installed package for plugins.
    "PYDANTIC_DISABLE_PLUGINS": "__all__",
}

app = typer.Typer(
    help="From a gear pair's tooth profile to its verified contact stress.",
    epilog="Exit status: 0 done, 2 bad input, 3 no trustworthy solution.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Source = Annotated[str, typer.Argument(metavar="CASE", help="A TOML or JSON case file, or the name of a shipped case.")]
Torques = Annotated[str | None, typer.Option(metavar="NM,NM,...", help="Further torques, as cycle.torques.")]
Varied = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=LOW:HIGH", help="A key and its range. Repeatable. Default: the shifts, or k and the angle."
    ),
]

_NEW_FOLDER_HELP = "Where to write. Default: a new folder in ./results."
_OPTIONAL_FOLDER_HELP = "Also write to this folder."


class SharedOptions(NamedTuple):
    """The four options that every command takes."""

    settings: list[str] | None
    output: Path | None
    as_json: bool
    overwrite: bool

    @property
    def overrides(self) -> dict[str, Any]:
        """Return the case keys that `--set` gives."""
        from toothmesh.inputs.case_file import parse_settings

        return parse_settings(self.settings or [])

    def load(self, source: str, flags: dict[str, object] | None = None) -> "Case":
        """Return the case with `--set` applied, and then `flags`: the case keys that a command has options for."""
        flagged = {key: value for key, value in (flags or {}).items() if value is not None}
        return toothmesh.load_case(source, self.overrides | flagged)

    def folder(self, source: str, suffix: str = "") -> Path | NewFolder:
        """Return the folder of `--output`, or else a new one that is named after the source."""
        return self.output or NewFolder(Path(source).stem + suffix)

    def carry_out(
        self, job: Callable[..., _Result], case: object, folder: Path | NewFolder, **options: object
    ) -> _Result:
        """Run a job with its progress shown, and print and return its result."""
        with shown_progress() as progress:
            result = job(case, folder, overwrite=self.overwrite, progress=progress, **options)
        show(result, self.as_json, Path(folder))
        return result


def _print_version(is_asked: bool) -> None:
    if is_asked:
        # It would slow the start of every other command.
        from importlib.metadata import version

        write_utf8(f"toothmesh {version('toothmesh')}\n")
        raise typer.Exit


@app.callback()
def _before_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Declare the options that stand in place of a command."""


def _command(name: str | None = None, output_help: str = _NEW_FOLDER_HELP) -> Callable[[Callable[..., None]], None]:
    """Return a decorator that makes a command of a function, whose first parameter receives the `SharedOptions`."""
    options = {
        "settings": (None, typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Replace one key. Repeatable.")),
        "output": (None, typer.Option("--output", "-o", metavar="DIR", help=output_help)),
        "as_json": (False, typer.Option("--json", help="Print the results as JSON, and nothing else, on stdout.")),
        "overwrite": (False, typer.Option("--overwrite", help="Replace earlier results in DIR.")),
    }
    shared = [
        Parameter(
            key,
            Parameter.KEYWORD_ONLY,
            default=default,
            annotation=Annotated[SharedOptions.__annotations__[key], option],
        )
        for key, (default, option) in options.items()
    ]

    def register(function: Callable[..., None]) -> None:
        def command(**arguments: Any) -> None:
            function(SharedOptions(*(arguments.pop(key) for key in SharedOptions._fields)), **arguments)

        # typer reads a command's options from its signature.
        parameters = [*list(signature(function).parameters.values())[1:], *shared]
        command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        app.command(name or function.__name__, help=function.__doc__)(command)

    return register


@_command()
def run(shared: SharedOptions, source: Source) -> None:
    """Solve one position: solids, mesh, contact, and the comparison with Hertz."""
    shared.carry_out(toothmesh.run, shared.load(source), shared.folder(source))


@_command(output_help=_OPTIONAL_FOLDER_HELP)
def geometry(shared: SharedOptions, source: Source) -> None:
    """Dimensions, path of contact, curvature, sliding and Hertz, with no FEM."""
    result = toothmesh.describe(shared.load(source), shared.output, overwrite=shared.overwrite)
    show(result, shared.as_json, shared.output)


@_command()
def cycle(
    shared: SharedOptions,
    source: Source,
    positions: Annotated[
        int | None, typer.Option(metavar="N", help="Positions in one pitch. Default: 40 (spur), 24, or 12 if resolved.")
    ] = None,
    torques: Torques = None,
) -> None:
    """The loaded mesh cycle: verdict, worst values, contact pattern, transmission error, losses."""
    case = shared.load(source, {"cycle.positions": positions, "cycle.torques": torques and torques.split(",")})
    shared.carry_out(toothmesh.cycle, case, shared.folder(source, "-cycle"))


@_command()
def rate(shared: SharedOptions, source: Source) -> None:
    """The safeties against pitting and tooth breakage by ISO 6336, at one load or over a duty."""
    shared.carry_out(toothmesh.rate, shared.load(source), shared.folder(source, "-rating"))


@_command()
def compare(
    shared: SharedOptions,
    sources: Annotated[
        list[str],
        typer.Argument(metavar="A B ...", help="Two to six cases, or stored results: a results.json or its folder."),
    ],
    command: Annotated[
        str | None,
        typer.Option(help="What to compare: cycle, run or rate. Default: cycle, or what all stored results are."),
    ] = None,
) -> None:
    """Cases or stored results side by side, each against the first."""
    shared.carry_out(
        toothmesh.compare, sources, shared.folder("comparison"), command=command, overrides=shared.overrides
    )


@_command()
def converge(
    shared: SharedOptions,
    source: Source,
    sizes: Annotated[
        str | None, typer.Option(metavar="MM,MM,...", help="The insert's element sizes. Default: automatic.")
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(help="Refine until the pressure's relative error bound is this.")
    ] = None,
) -> None:
    """The mesh-convergence study, with best estimates and error bounds."""
    flags: dict[str, object] = {
        "convergence.element_sizes": sizes and sizes.split(","),
        "convergence.tolerance": tolerance,
    }
    shared.carry_out(toothmesh.converge, shared.load(source, flags), shared.folder(source, "-converge"))


@_command(output_help="Default: this sweep's own folder in ./results.")
def sweep(
    shared: SharedOptions,
    source: Source,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,...", help="Values of a key, or FIRST:LAST:COUNT. Repeat for a grid."),
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="CSV", help="One case for each row; the header holds the keys.")
    ] = None,
    command: Annotated[
        str | None, typer.Option(help="For each case: run, cycle, rate or geometry. Default: run; for a stage, cycle.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local worker processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, instead of local workers.")
    ] = None,
) -> None:
    """Many cases, in parallel. Give the same command again to resume."""
    from toothmesh.inputs.sweep_cases import parse_variations, sweep_name, variations
    from toothmesh.studies.sweep_table import default_command

    case, grid = shared.load(source), parse_variations(vary or [])
    command = command or default_command(case)
    folder = shared.output or Path(
        "results", f"{Path(source).stem}-sweep-{sweep_name(case, command, variations(grid, table))}"
    )
    options = {"vary": grid, "table": table, "command": command, "workers": workers, "scheduler": scheduler}
    result = shared.carry_out(toothmesh.sweep, case, folder, **options)
    if result.sweep.failed == len(result.sweep.rows):
        raise typer.Exit(2 if all(row["status"] == "bad input" for row in result.sweep.rows) else 3)


@_command(name="map")
def existence_map(
    shared: SharedOptions,
    source: Source,
    vary: Varied = None,
    points: Annotated[int, typer.Option(metavar="N", help="Designs along each side.")] = 50,
) -> None:
    """The blocking contour in a plane of two keys."""
    from toothmesh.design.space import parse_ranges

    case, ranges = shared.load(source), parse_ranges(vary or [])
    shared.carry_out(toothmesh.existence_map, case, shared.folder(source, "-map"), vary=ranges, points=points)


@_command()
def optimise(
    shared: SharedOptions,
    source: Source,
    objective: Annotated[
        str | None,
        typer.Option(
            help="On rigid teeth: pressure, sliding, equal-sliding. "
            "Under load: worst-pressure, root-stress, transmission-error. "
            "By default pressure, or worst-pressure for gears on shafts and for a planetary stage."
        ),
    ] = None,
    vary: Varied = None,
    torques: Torques = None,
    misalignment: Annotated[
        str | None, typer.Option(metavar="LOW:HIGH", help="Under load: the range of lead misalignment, in µm.")
    ] = None,
) -> None:
    """The best parameters within the limits, as a case file that runs."""
    from toothmesh.design.space import parse_range, parse_ranges

    case = shared.load(source, {"cycle.torques": torques and torques.split(",")})
    ranges = parse_ranges(vary or [])
    ends = None if misalignment is None else parse_range(misalignment, "--misalignment", "-25:25")
    options = {"objective": objective, "vary": ranges, "misalignment": ends}
    shared.carry_out(toothmesh.optimise, case, shared.folder(source, "-optimum"), **options)


@_command()
def tolerance(
    shared: SharedOptions,
    source: Source,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=LOW:HIGH", help="A key and its range. Repeatable.")
    ] = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Best a power of two. Default: 128, or 32 of a planetary stage.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the samples' sequence.")] = 0,
) -> None:
    """The spread of the worst values over ranges of keys, and the keys that matter most."""
    from toothmesh.design.space import parse_ranges

    options = {"vary": parse_ranges(vary or []), "samples": samples, "seed": seed}
    shared.carry_out(toothmesh.tolerance, shared.load(source), shared.folder(source, "-tolerance"), **options)


@_command()
def export(
    shared: SharedOptions,
    source: Source,
    formats: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="LIST",
            help="Any of step, stl, dxf, csv; msh, vtu, xdmf, med, unv, bdf, cdb; inp (CalculiX), abaqus, aster.",
        ),
    ] = "step",
    full: Annotated[bool, typer.Option("--full", help="Whole gears with a bore, instead of sectors.")] = False,
    one_solid: Annotated[bool, typer.Option("--one-solid", help="For step: each gear as one solid.")] = False,
    surface_tolerance: Annotated[
        float | None, typer.Option(metavar="UM", help="For the flanks in step. Default: 0.2 µm.")
    ] = None,
    chord_tolerance: Annotated[
        float | None, typer.Option(metavar="MM", help="For stl, dxf and csv. Default: 0.0005 modules.")
    ] = None,
    pitches: Annotated[
        float | None, typer.Option(metavar="N", help="A planetary stage's instant, as in its cycle.csv. Default: 0.")
    ] = None,
) -> None:
    """Write files for other programs."""
    options = {"formats": formats, "full": full, "one_solid": one_solid, "pitches": pitches}
    tolerances = {"chord_tolerance": chord_tolerance, "surface_tolerance": surface_tolerance}
    shared.carry_out(toothmesh.export, shared.load(source), shared.folder(source, "-export"), **options, **tolerances)


@_command(name="import")
def import_rexs(
    shared: SharedOptions,
    source: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A REXS gearbox model, an STplus .ste, or a KISSsoft .z12 or .z14."),
    ],
) -> None:
    """Write a case file for each cylindrical mesh of another program's file."""
    folder = shared.folder(source, "-import")
    result = toothmesh.import_rexs(source, folder, overrides=shared.overrides, overwrite=shared.overwrite)
    show(result, shared.as_json, Path(folder))


@_command(output_help=_OPTIONAL_FOLDER_HELP)
def cases(
    shared: SharedOptions,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None,
) -> None:
    """List the shipped cases, or print one to start from."""
    from toothmesh.inputs.case_file import text_with

    if name is None:
        if shared.settings or shared.output:
            raise InputError("NAME", "--set and -o need a case", f"Name one of {', '.join(toothmesh.case_names())}")
        titles = {shipped: toothmesh.load_case(shipped).name for shipped in toothmesh.case_names()}
        lines = [f"{shipped:20}{title}\n" for shipped, title in titles.items()]
        write_utf8(json.dumps(titles, indent=1) + "\n" if shared.as_json else "".join(lines))
        return
    text = text_with(toothmesh.case_text(name), shared.overrides)
    write_utf8(json.dumps(shared.load(name).to_dict(), indent=1) + "\n" if shared.as_json else text)
    if shared.output is not None:
        publish_text(shared.output, f"{name}.toml", text, shared.overwrite)


@app.command()
def keys(
    command: Annotated[str, typer.Argument(metavar="COMMAND", help="Such as cycle.")],
    under: Annotated[str, typer.Argument(metavar="[KEY]", help="One key or group, such as worst.")] = "",
    stage: Annotated[bool, typer.Option("--stage", help="The keys of a planetary stage.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print them as JSON.")] = False,
) -> None:
    """Say what each key of a command's results.json means."""
    meanings = toothmesh.result_keys(command, under, stage=stage)
    lines = [f"{key}\n    {meaning}\n" for key, meaning in meanings.items()]
    write_utf8(json.dumps(meanings, indent=1, ensure_ascii=False) + "\n" if as_json else "".join(lines))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, print any error as one line, and return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        with unwound_on_termination():
            app(arguments, prog_name="toothmesh")
    except SystemExit as stop:
        return int(stop.code or 0)
    except ToothmeshError as error:
        say(f"Error: {error}")
        return 2 if isinstance(error, InputError) else 3 if isinstance(error, SolutionError) else 1
    except MemoryError:
        say(_OUT_OF_MEMORY)
        return 3
    except (ImportError, OSError) as error:
        # The jobs explain their own files. This is chiefly the standard output, sent to a file.
        if isinstance(error, OSError) and error.errno in _NO_SPACE:
            say(f"Error: {error.filename or 'the output'} cannot be written ({error.strerror}). Free some space.")
            return 2
        # SciPy, Pillow and the rest are loaded on first use too.
        if not is_short_of_memory():
            raise
        say(_OUT_OF_MEMORY)
        return 3
    return 0


def script() -> NoReturn:
    """Run as the installed command and exit, leaving out work that only a longer-lived process would gain from."""
    # The imports make a million objects and next to no garbage.
    gc.set_threshold(200_000)
    for name, value in _SCRIPT_ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    status = main()
    try:
        sys.stdout.flush()
    except OSError:
        # `main` has reported the full disk. Python would try the rest again on exit, and print a traceback.
        os._exit(status or 2)
    if "OCP" not in sys.modules:
        # Python would search all objects for garbage several times more.
        gc.freeze()
        sys.exit(status)
    # Unloading OpenCASCADE and VTK takes half a second.
    sys.stderr.flush()
    os._exit(status)
