"""Define the command line. Each command imports what it needs, so that the others start quickly."""

import gc
import io
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from pilotlab.errors import BAD_INPUT, FAILED, BuildError, Diagnostics, InputError, located
from pilotlab.product import __version__, collect_seldom

app = typer.Typer(
    help="Draft A, Draft B and the Final Report of a measurement comparison.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

FolderArgument = Annotated[Path, typer.Argument(metavar="DIR", help="The comparison's folder.")]
OutOption = Annotated[
    Path | None, typer.Option(help="Where to write.", show_default="results/<folder name>")
]
FormatOption = Annotated[
    list[str] | None,
    typer.Option("--format", help="pdf, html, latex, docx or xlsx; repeat it, or use commas."),
]
DateOption = Annotated[str | None, typer.Option(help="Such as 2020-07-16.", show_default="today")]
EngineOption = Annotated[
    str | None,
    typer.Option(
        help="What sets the PDF: weasyprint or typst.", show_default="weasyprint, if it can run"
    ),
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pilotlab {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command(context_settings={"allow_extra_args": True})
def new(
    context: typer.Context,
    folder: FolderArgument,
    files: Annotated[
        list[Path] | None,
        typer.Option(
            "--from", metavar="FILES", help="Results at hand, a folder of them, or a report."
        ),
    ] = None,
    like: Annotated[Path | None, typer.Option(help="An earlier comparison to start from.")] = None,
    example: Annotated[str | None, typer.Option(help="Such as apmp-l-s7.")] = None,
    identifier: Annotated[str | None, typer.Option("--id", help="Such as EURAMET.L-K1.")] = None,
    title: Annotated[str | None, typer.Option(help="The report's title.")] = None,
    pilot: Annotated[str | None, typer.Option(help="The pilot laboratory.")] = None,
    scheme: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="one-artefact, petals, own-artefact, regression, proficiency or link.",
        ),
    ] = None,
) -> None:
    """Start a comparison folder. Nothing is ever overwritten."""
    from pilotlab.commands.new import start_comparison

    if context.args and not files:
        raise typer.BadParameter(f"Put --from before {context.args[0]}.")
    diagnostics = Diagnostics()
    sources = [*(files or []), *map(Path, context.args)]
    given = {"id": identifier, "title": title, "pilot": pilot}
    identity = {key: value for key, value in given.items() if value}
    start_comparison(folder, sources, like, example, identity, diagnostics, scheme or [])
    _warn(diagnostics)
    name = _quoted(str(folder))
    print(f"Started {folder}. Complete its comparison.yaml, put results in submissions/, then run:")
    first = "preliminary_report" if "proficiency" in (scheme or []) else "draft_a"
    print(f"  pilotlab check {name}\n  pilotlab build {name} {first}")


@app.command()
def serve(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A comparison, or where to start one.")
    ] = Path(),
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the address in the browser.")] = True,
) -> None:
    """Pilot a comparison in the browser. Only this computer can reach it."""
    from pilotlab.web.server import serve_folder

    serve_folder(folder, port, browser)


@app.command()
def check(
    folder: FolderArgument,
    show: Annotated[
        str | None, typer.Option(metavar="FILE", help="Print a file with the role of each cell.")
    ] = None,
) -> None:
    """Say how each file is read, and list every problem."""
    from pilotlab.commands.check import check_folder
    from pilotlab.compose.roles import shown_roles
    from pilotlab.writers.terminal import as_text

    diagnostics = check_folder(folder, show)
    for sheets in diagnostics.roles.values():
        print(as_text([block for roles in sheets for block in shown_roles(roles)]))
    print(*dict.fromkeys(diagnostics.readings), sep="\n", flush=True)
    if diagnostics.standings:
        lines = (f"  {file}: {standing}" for file, standing in diagnostics.standings.items())
        print("The files in the folder:", *lines, sep="\n", flush=True)
    for section, what in diagnostics.unwritten.items():
        print(f"The report lacks {what}. Write that in text/{section}.md.", flush=True)
    _warn(diagnostics)
    diagnostics.raise_errors()
    count = len(set(diagnostics.warnings))
    print(f"No errors; {count or 'no'} warning{'' if count == 1 else 's'}.")


@app.command()
def build(
    context: typer.Context,
    folder: FolderArgument,
    targets: Annotated[
        list[str] | None,
        typer.Argument(help="draft_a, draft_b, final_report, …", show_default="final_report"),
    ] = None,
    formats: FormatOption = None,
    out: OutOption = None,
    engine: EngineOption = None,
) -> None:
    """Build reports. Whatever follows -- goes to Snakemake."""
    from pilotlab.commands.build import build_targets

    paths = build_targets(folder, targets or [], out, formats or [], context.obj or [], engine)
    if not context.obj:
        print(*paths, sep="\n")


@app.command()
def analyse(
    path: Annotated[
        Path, typer.Argument(metavar="DIR_OR_FILE", help="A comparison, or one file of results.")
    ],
    stage: Annotated[str, typer.Option(help="draft_a, draft_b or final_report.")] = "final_report",
    reference: Annotated[str | None, typer.Option(help="Such as weighted_mean.")] = None,
    exclusion: Annotated[str | None, typer.Option(help="Such as none or largest_en.")] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Set all methods side by side.")
    ] = False,
    out: OutOption = None,
) -> None:
    """Print the results and write their tables, without a report."""
    from pilotlab.commands.analyse import analyse_path, gives_codes_away, save_tables
    from pilotlab.compose.summary import summary
    from pilotlab.history.anonymising import HAS_NAMES
    from pilotlab.views.comparison import ComparisonView
    from pilotlab.workflow.options import default_out
    from pilotlab.writers.terminal import as_text

    diagnostics = Diagnostics()
    overrides = {"reference": reference, "exclusion": exclusion}
    comparison, tables = analyse_path(path, stage, overrides, compare, diagnostics)
    out = out or default_out(path.with_suffix("") if path.is_file() else path)
    is_confidential = gives_codes_away(comparison, path)
    out = save_tables(comparison, tables, path, out)
    if is_confidential:
        print(HAS_NAMES, end="\n\n")
    print(as_text(summary(ComparisonView(comparison, tables))))
    _warn(diagnostics)
    print(f"The tables are in {out}")
    if is_confidential:
        print("They hold the participants' names, and are not to be sent out.")


@app.command()
def issue(
    folder: FolderArgument,
    stage: Annotated[str, typer.Argument(help="protocol, draft_a, draft_b or final_report.")],
    date: DateOption = None,
    formats: FormatOption = None,
    out: OutOption = None,
    engine: EngineOption = None,
) -> None:
    """Build the stage's next version, date it, and freeze it under issued/."""
    from pilotlab.commands.issue import issue_stage

    diagnostics = Diagnostics()
    issued = issue_stage(folder, stage, date, formats or [], out, diagnostics, engine)
    _warn(diagnostics)
    print(f"Version {issued.name} is issued. The files to send are in {issued}")


@app.command()
def status(folder: FolderArgument, date: DateOption = None) -> None:
    """Say where the artefacts are, who is late, what is missing, and what comes next."""
    from pilotlab.commands.status import describe_status, standing_on

    print(describe_status(standing_on(folder, date)))


@app.command()
def slip(
    folder: FolderArgument,
    days: Annotated[
        int | None,
        typer.Option(
            min=-3650, max=3650, help="By how many.", show_default="so that the next begins today"
        ),
    ] = None,
    loop: Annotated[str | None, typer.Option(help="Only this loop.")] = None,
    date: DateOption = None,
) -> None:
    """Move the planned dates of the turns that have not begun."""
    from pilotlab.commands.status import move_dates, standing_on

    print(move_dates(standing_on(folder, date), days, loop))


@app.command()
def comments(
    folder: FolderArgument,
    file: Annotated[Path, typer.Argument(help="A returned Word file or PDF, or a mail with one.")],
    sender: Annotated[str, typer.Option("--from", metavar="LAB", help="Who sent it.")] = "",
    version: Annotated[
        str, typer.Option(help="Such as A.1.", show_default="as the file says")
    ] = "",
) -> None:
    """Add the comments and tracked changes in a returned file to comments.yaml."""
    from pilotlab.commands.comments import add_comments
    from pilotlab.intake.formats.detect import read_content

    with located(str(file)):
        content = read_content(file)
    print(add_comments(folder, file.name, content, sender, version))


@app.command()
def review(
    path: Annotated[
        Path,
        typer.Argument(metavar="FILE_OR_DIR", help="A report, or a comparison with printed/."),
    ],
    reference: Annotated[
        str | None, typer.Option(help="Such as weighted_mean.", show_default="found by trial")
    ] = None,
    out: OutOption = None,
    engine: EngineOption = None,
) -> None:
    """Check the figures of a report that was made elsewhere."""
    from pilotlab.commands.review import review_path, write_review
    from pilotlab.compose.review import summary_of
    from pilotlab.workflow.options import checked_out, default_out

    diagnostics = Diagnostics()
    found = review_path(path, reference)
    out = checked_out(path, out or default_out(path.with_suffix("") if path.is_file() else path))
    print(*summary_of(found), *write_review(found, path, out, engine, diagnostics), sep="\n")
    _warn(diagnostics)


@app.command()
def diff(
    folder: FolderArgument,
    first: Annotated[str, typer.Argument(metavar="V1", help="Such as A.1.")],
    second: Annotated[str, typer.Argument(metavar="V2", help="Such as A.2, B or Final.")],
) -> None:
    """Print what changed between two versions."""
    from pilotlab.commands.diff import describe_difference

    diagnostics = Diagnostics()
    print(describe_difference(folder, first, second, diagnostics))
    _warn(diagnostics)


@app.command()
def participant(
    laboratory: Annotated[str, typer.Argument(help="Its name in the comparisons.")],
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="One or more comparisons.")
    ],
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = Path("results"),
    engine: EngineOption = None,
) -> None:
    """Write one laboratory's report over several comparisons."""
    from pilotlab.commands.participant import report_across

    diagnostics = Diagnostics()
    print(report_across(laboratory, folders, out, diagnostics, engine))
    _warn(diagnostics)


@app.command()
def templates(
    name: Annotated[str | None, typer.Argument(help="A template to copy, such as cover.")] = None,
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A comparison or a style folder.")
    ] = Path(),
) -> None:
    """List the built-in templates, or copy one out to be edited."""
    from pilotlab.document.templates import built_in_names, copy_out

    print(*([copy_out(name, folder)] if name else built_in_names()), sep="\n")


def _quoted(word: str) -> str:
    """Return a word as it has to be typed in this system's shell."""
    return subprocess.list2cmdline([word]) if sys.platform == "win32" else shlex.quote(word)


def _warn(diagnostics: Diagnostics) -> None:
    for problem in dict.fromkeys(diagnostics.warnings):
        print(f"Warning: {problem}", file=sys.stderr)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every terminal has a minus sign.
    arguments = sys.argv[1:]
    for_snakemake = []
    if arguments[:1] == ["build"] and "--" in arguments:
        split = arguments.index("--")
        arguments, for_snakemake = arguments[:split], arguments[split + 1 :]
    collect_seldom()
    try:
        app(arguments, prog_name="pilotlab", obj=for_snakemake)
    except (InputError, BuildError, OSError) as error:
        is_input = isinstance(error, InputError)
        notes = getattr(error, "__notes__", [])
        print(error if is_input else f"Error: {error}", *notes, sep="\n", file=sys.stderr)
        sys.exit(BAD_INPUT if is_input else FAILED)
    finally:
        gc.freeze()  # Otherwise Python would collect all of a report's objects before it ends.
