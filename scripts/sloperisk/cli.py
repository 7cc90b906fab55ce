"""The `sloperisk` command. Each command imports what it needs, so that all start quickly."""

import argparse
import io
import json
import os
import sys
from pathlib import Path

from sloperisk import __version__
from sloperisk.errors import InputError, SloperiskError

EXIT_ERROR, EXIT_INTERRUPTED = 2, 130  # 130 is the shell's code for Ctrl-C


def _run(arguments: argparse.Namespace) -> int:
    from sloperisk.workflow import warm

    if not (arguments.profile or arguments.snakemake):
        warm.start()  # so that it is ready by the time that Snakemake is

    from sloperisk.commands.run import run_studies

    return run_studies(
        arguments.studies,
        arguments.results,
        arguments.cores,
        arguments.profile,
        arguments.verbose,
        arguments.snakemake,
    )


def _solve(arguments: argparse.Namespace) -> int:
    from sloperisk.commands.solve import save_mechanism, solve
    from sloperisk.report.wording import headline
    from sloperisk.stages.loading import load
    from sloperisk.store.files import strict
    from sloperisk.study.reader import placed

    with placed(arguments.study):
        solved = solve(load(arguments.study))
    if arguments.json:
        print(json.dumps(strict(solved.summary), indent=2))
    else:
        print(headline(solved.summary))
    if arguments.figure:
        save_mechanism(solved, arguments.figure)
    return 0


def _init(arguments: argparse.Namespace) -> int:
    path = arguments.file
    if path.exists():
        raise InputError("", "exists already, and is left as it is. Give another name.", path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((Path(__file__).parent / "study" / "template.yaml").read_bytes())
    print(f"Wrote {path}. Edit it, then use `sloperisk check` and `sloperisk run` on it.")
    return 0


def _import(arguments: argparse.Namespace) -> int:
    from sloperisk.commands.import_model import import_model

    print("\n".join(import_model(arguments.model, arguments.analysis, arguments.output)))
    return 0


def _check(arguments: argparse.Namespace) -> int:
    from sloperisk.commands.check import preview

    for path in arguments.studies:
        figure = arguments.figure or Path(f"{path.stem}-section.png")
        if arguments.figure and path != arguments.studies[-1]:
            figure = figure.with_stem(f"{figure.stem}-{path.stem}")
        print("\n".join(preview(path, figure)))
    return 0


def _audit(arguments: argparse.Namespace) -> int:
    from sloperisk.commands.audit import audit

    findings = audit(arguments.folder)
    print("\n".join(f"{'ok    ' if passed else 'FAILED'}  {text}" for passed, text in findings))
    return 0 if all(passed for passed, _ in findings) else 1


def _replay(arguments: argparse.Namespace) -> int:
    from sloperisk.commands.replay import replay

    folder, sample, state = arguments.folder, arguments.sample, arguments.state
    figure = arguments.figure or Path(f"{folder.resolve().name}-{sample}-{state}.png")
    agrees, lines = replay(folder, sample, state, figure, arguments.mps)
    print("\n".join(lines))
    return 0 if agrees else 1


def _schema(arguments: argparse.Namespace) -> int:
    from sloperisk.commands.schema import json_schema, key_reference

    text = key_reference() if arguments.markdown else json.dumps(json_schema(), indent=2) + "\n"
    sys.stdout.write(text)
    return 0


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError("give a whole number above 0, or all")
    return text


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="sloperisk", description="Probabilistic slope stability.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: object, text: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=text)
        added.set_defaults(action=action)
        return added

    run = command("run", _run, "Run studies. Anything after -- goes to Snakemake.")
    run.add_argument("studies", nargs="+", type=Path, metavar="STUDY.yaml")
    run.add_argument(
        "--results", type=Path, default=Path("results"), metavar="DIR", help="default: results"
    )
    run.add_argument("--cores", type=_cores, default="all", metavar="N", help="default: all")
    run.add_argument(
        "--profile",
        metavar="P",
        help="a Snakemake profile, or slurm for the one that comes with sloperisk",
    )
    run.add_argument("--verbose", action="store_true", help="show Snakemake's own output")
    solve = command("solve", _solve, "Find the safety factor at mean values, and store nothing.")
    solve.add_argument("study", type=Path, metavar="STUDY.yaml")
    solve.add_argument("--figure", type=Path, metavar="PNG", help="draw the mechanism")
    solve.add_argument("--json", action="store_true", help="print one JSON object")
    init = command("init", _init, "Write a study file to start from.")
    init.add_argument("file", type=Path, metavar="FILE")
    imported = command("import", _import, "Write a study file from a GeoStudio or Slide model.")
    imported.add_argument("model", type=Path, metavar="MODEL", help=".gsz, .slim, .sli or .slmd")
    imported.add_argument("--analysis", metavar="NAME", help="where the model holds several")
    imported.add_argument(
        "--output", type=Path, metavar="STUDY.yaml", help="default: <file stem>.yaml"
    )
    check = command(
        "check", _check, "Validate a study, draw its section and estimate its run time."
    )
    check.add_argument("studies", nargs="+", type=Path, metavar="STUDY.yaml")
    check.add_argument(
        "--figure", type=Path, metavar="PNG", help="default: <file stem>-section.png"
    )
    audit = command("audit", _audit, "Check that results are intact, and solve some samples again.")
    audit.add_argument("folder", type=Path, metavar="DIR/NAME")
    replay = command(
        "replay",
        _replay,
        "Solve one sample in one state again, draw it and check its power balance.",
    )
    replay.add_argument("folder", type=Path, metavar="DIR/NAME")
    replay.add_argument(
        "--sample", type=int, default=0, help="from 0; without sampling, 0 is the mean soil"
    )
    replay.add_argument("--state", type=int, default=0, help="from 0")
    replay.add_argument(
        "--figure", type=Path, metavar="PNG", help="default: <name>-<sample>-<state>.png"
    )
    replay.add_argument(
        "--mps", type=Path, metavar="FILE", help="write the upper bound's linear programme"
    )
    schema = command("schema", _schema, "Print the study file's JSON Schema.")
    schema.add_argument("--markdown", action="store_true", help="print a table of the keys instead")
    return parser


def main(words: list[str] | None = None) -> int:
    words = sys.argv[1:] if words is None else words
    split = words.index("--") if "--" in words and words[0] == "run" else len(words)
    passed_on = argparse.Namespace(snakemake=words[split + 1 :])
    arguments = _parser().parse_args(words[:split], passed_on)
    # One thread, as in the workflow's jobs, so that rounding is the same.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for terminals that know only ASCII
    try:
        return int(arguments.action(arguments))
    except SloperiskError as error:
        print(f"error: {error}", file=sys.stderr)
    except BrokenPipeError:  # such as from `| head`. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        mend = "Check the path and its permissions."
        print(f"error: {where}{error.strerror}. {mend}", file=sys.stderr)
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    return EXIT_ERROR
