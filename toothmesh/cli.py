"""The command line: each command is a thin wrapper over one public function."""

import io
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import toothmesh
from toothmesh.errors import InputError, SolutionError, ToothmeshError
from toothmesh.output import Output, unused_folder
from toothmesh.terminal import progress_line, say, show, write_utf8

if TYPE_CHECKING:
    from toothmesh.case import Case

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
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Replace one key. Repeatable.")
]
Folder = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="DIR", help="Where to write. Default: a new folder in ./results."),
]
OptionalFolder = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="DIR", help="Also write to this folder.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the results as JSON, and nothing else, on stdout.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results in DIR.")]


def _load(source: str, settings: list[str] | None) -> "Case":
    from toothmesh.case_file import parse_settings

    return toothmesh.load_case(source, parse_settings(settings or []))


@app.command()
def run(
    source: Source,
    settings: Settings = None,
    output: Folder = None,
    as_json: AsJson = False,
    overwrite: Overwrite = False,
) -> None:
    """Solve one position: solids, mesh, contact, and the comparison with Hertz."""
    from toothmesh.postproc.tables import run_tables

    case, folder = _load(source, settings), output or unused_folder(Path(source).stem)
    with progress_line() as progress:
        result = toothmesh.run(case, folder, overwrite=overwrite, progress=progress)
    show(result, run_tables(result), as_json, folder)


@app.command()
def geometry(
    source: Source,
    settings: Settings = None,
    output: OptionalFolder = None,
    as_json: AsJson = False,
    overwrite: Overwrite = False,
) -> None:
    """Dimensions, path of contact, curvature, sliding and Hertz, with no FEM."""
    from toothmesh.postproc.tables import geometry_tables

    result = toothmesh.describe(_load(source, settings), output, overwrite=overwrite)
    show(result, geometry_tables(result), as_json, output)


@app.command()
def export(
    source: Source,
    formats: Annotated[
        str, typer.Option("--format", metavar="LIST", help="Any of step, stl, with commas between.")
    ] = "step",
    full: Annotated[bool, typer.Option("--full", help="Whole gears with a bore, instead of sectors.")] = False,
    chord_tolerance: Annotated[
        float | None, typer.Option(metavar="MM", help="The STL's largest error. Default: 0.002 modules.")
    ] = None,
    settings: Settings = None,
    output: Folder = None,
    as_json: AsJson = False,
    overwrite: Overwrite = False,
) -> None:
    """Write files for other programs."""
    case, folder = _load(source, settings), output or unused_folder(f"{Path(source).stem}-export")
    result = toothmesh.export(case, folder, formats, full=full, chord_tolerance=chord_tolerance, overwrite=overwrite)
    show(result, [], as_json, folder)


@app.command()
def cases(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None,
    settings: Settings = None,
    output: OptionalFolder = None,
    as_json: AsJson = False,
    overwrite: Overwrite = False,
) -> None:
    """List the shipped cases, or print one to start from."""
    from toothmesh.case_file import parse_settings, text_with

    if name is None:
        if settings or output:
            raise InputError("NAME", "--set and -o need a case", f"Name one of {', '.join(toothmesh.case_names())}")
        titles = {shipped: toothmesh.load_case(shipped).name for shipped in toothmesh.case_names()}
        write_utf8(
            json.dumps(titles, indent=1) + "\n"
            if as_json
            else "".join(f"{key:16}{title}\n" for key, title in titles.items())
        )
        return
    text = text_with(toothmesh.case_text(name), parse_settings(settings or []))
    write_utf8(json.dumps(_load(name, settings).to_dict(), indent=1) + "\n" if as_json else text)
    if output is not None:
        with Output(output, [f"{name}.toml"], overwrite).staged() as folder:
            (folder / f"{name}.toml").write_text(text, encoding="utf-8")


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="toothmesh")
    except SystemExit as stop:
        return int(stop.code or 0)
    except ToothmeshError as error:
        say(f"Error: {error}")
        return 2 if isinstance(error, InputError) else 3 if isinstance(error, SolutionError) else 1
    except MemoryError:
        say("Error: out of memory. Reduce mesh.elements_across_patch or mesh.refinement.")
        return 3
    return 0
