"""The command line. Each command imports only what it needs, so that none pays for another's libraries."""

import sys

try:
    import argparse
    import atexit
    import gc
    import json
    import re
    import signal
    import time
    from collections.abc import Callable, Sequence
    from dataclasses import replace
    from pathlib import Path
    from typing import TYPE_CHECKING, Any, NoReturn

    from engine import VERSION, console
    from engine.errors import InputError, unknown_name
    from engine.units import parse_quantity, parse_speed
except KeyboardInterrupt:
    sys.exit(130)

if TYPE_CHECKING:
    from hardware.connection import Connection
    from mfhn_scope import LoadedPreset, Trace

__all__ = ["main"]

Arguments = argparse.Namespace
_STARTED = time.perf_counter()
_SUMMARIES = {
    "simulate": "run a preset without a display and write its samples",
    "analyze": "spikes, period, locking, phases, digits and transitions of a file",
    "sweep": "vary one or two knobs and write what each point does",
    "reproduce": "recompute the papers' results",
    "capture": "record from an instrument",
    "diagnose": "take an instrument through every step that its driver relies on",
    "emulate": "serve a pretend instrument; the first line printed is its address",
    "fit": "estimate E1, C and R_c from two recorded voltages",
    "export": "write a preset as TOML, as an XPPAUT .ode or as a SPICE .cir",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run `mfhn-scope` with these arguments and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        console.prepare_streams()
        with console.plain_interrupts():
            try:
                command = words.pop(0) if words and words[0] in _SUMMARIES else ""
                if command and argv is None:  # the process is ours, and looking through numba's objects costs 0.4 s
                    gc.set_threshold(100_000)
                    atexit.register(gc.freeze)
                arguments = _parser(command).parse_intermixed_args(words)
                return int(arguments.run(arguments) or 0)
            finally:
                console.flush(sys.stdout)
    except InputError as error:
        console.note(" ".join(str(error).splitlines()))
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has all it wants
        return 141
    except OSError as error:
        console.note(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    return 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _typed(read: Callable[[str], Any]) -> Callable[[str], Any]:
    """argparse hides a ValueError's message, and shows its own type's."""

    def convert(text: str) -> Any:
        try:
            return read(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def _seconds(text: str) -> float:
    if not 0 <= (seconds := parse_quantity(text, "s")) <= 2e6:
        raise InputError(f"{text!r} is not from 0 to 2000000 s")
    return seconds


def _size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([1-9]\d{2,3})[x×]([1-9]\d{2,3})", text)):
        raise InputError(f"{text!r} is not a size such as 1600x900")
    return int(match[1]), int(match[2])


def _names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, (name.strip() for name in text.split(","))))


_OPTIONS: dict[str, dict[str, Any]] = {
    "preset": {"metavar": "PRESET", "help": "a built-in name, one of your own, or a path"},
    "files": {"metavar": "FILE", "nargs": "+", "help": "a trace; several if each holds one channel"},
    "opens": {"metavar": "PRESET or TRACE", "nargs": "*", "default": [], "help": "default: as it was left"},
    "model": {"metavar": "MODEL", "help": "rigol, keysight, tektronix, siglent, board, or a variant of those"},
    "--preset": {"help": "the circuit's components (default: a recording's own, or those of circuit)"},
    "--set": {"metavar": "K=V", "action": "append", "default": [], "help": "move a knob, as in R_c=43k or d=0.02"},
    "--out": {"metavar": "FILE", "type": Path, "help": "its suffix chooses the format"},
    "--force": {"action": "store_true", "help": "overwrite FILE, if it is of the same kind and no input"},
    "--json": {"action": "store_true", "help": "print JSON"},
    "--duration": {"metavar": "T", "help": "in seconds, as in 10ms; in model units or steps for the other systems"},
    "--skip": {"metavar": "T", "default": "0", "help": "run this long first, unrecorded"},
    "--channels": {"metavar": "A,B", "type": _names, "default": (), "help": "a file's master and slave columns"},
    "--sample-rate": {
        "metavar": "HZ",
        "type": _typed(lambda text: parse_quantity(text, "Hz")),
        "help": "for a file or a text stream that has no time base",
    },
    "--source": {"metavar": "ADDRESS", "help": "a VISA resource, a serial port, a pyserial URL, or audio:[NAME]"},
    "--visa": {
        "dest": "library",
        "metavar": "LIBRARY",
        "help": "@py (built in), or @ivi or a path for a vendor's VISA",
    },
    "--count": {"metavar": "N", "type": int, "help": "how many captures to take"},
    "--baud": {"type": int, "help": "of a serial port (default: 115200)"},
    "--port": {"metavar": "N", "type": int, "default": 0, "help": "on loopback (default: any free one)"},
    "--vary": {"metavar": "K=LO:HI:N[:log]", "action": "append", "help": "once, or twice for a map"},
    "--periods": {"metavar": "N", "type": int, "help": "how long each point runs"},
    "--carry": {"choices": ("up", "down", "both"), "help": "carry the state from point to point, to show hysteresis"},
    "--show": {"metavar": "QUANTITY", "help": "what a .png draws"},
    "--also": {
        "metavar": "A,B",
        "type": _names,
        "default": (),
        "help": "estimate R0, gamma, GBW, E2, L1, L2, gain or offset too",
    },
    "--speed": {"metavar": "X", "type": _typed(parse_speed), "help": "1 is the circuit's real time; 1/2000 is slow"},
    "--panels": {"metavar": "A,B", "type": _names, "help": "open these instead of the preset's"},
    "--size": {"metavar": "WxH", "type": _typed(_size), "help": "of the window (default: the whole screen)"},
    "--theme": {"choices": ("dark", "light"), "help": "default: as it was left"},
    "--present": {"action": "store_true", "help": "start in presenter view"},
    "--quit-after": {"metavar": "SECONDS", "type": _typed(_seconds), "help": "close by itself"},
    "--screenshot": {"metavar": "PNG", "type": Path, "help": "save the window's picture on closing"},
    "--stats": {"action": "store_true", "help": "on closing, print frame rate and speed as JSON"},
    "--version": {"action": "version", "version": f"%(prog)s {VERSION}"},
}


def _parser(command: str) -> argparse.ArgumentParser:
    run, options = {  # a "!" marks a required option
        "": (
            _window,
            "opens --set --source --speed --channels --sample-rate --panels --size --theme --present "
            "--quit-after --screenshot --stats --version",
        ),
        "simulate": (_simulate, "preset --set --duration! --skip --out! --force"),
        "analyze": (_analyze, "files --channels --sample-rate --json"),
        "sweep": (_sweep, "preset --set --vary! --periods --carry --show --out! --force"),
        "reproduce": (_reproduce, "--json"),
        "capture": (_capture, "--source! --visa --count --duration --preset --set --baud --sample-rate --out! --force"),
        "diagnose": (_diagnose, "--source! --visa --baud --sample-rate --out --force"),
        "emulate": (_emulate, "model --preset --set --port"),
        "fit": (_fit, "files --preset --set --also --channels --sample-rate --json"),
        "export": (_export, "preset --set --out! --force"),
    }[command]
    commands = "\n".join(f"  {name:<11}{summary}" for name, summary in _SUMMARIES.items())
    parser = _Parser(
        prog=f"mfhn-scope {command}".strip(),
        description=_SUMMARIES.get(
            command, "A lab bench for electronic neurons. With no command, it opens the window."
        ),
        epilog=None if command else f"commands that need no display (each has its own --help):\n{commands}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # an abbreviation that works today could clash with a later option
    )
    for option in options.split():
        name = option.rstrip("!")
        parser.add_argument(name, **(_OPTIONS[name] | {"required": True} if option != name else _OPTIONS[name]))
    parser.set_defaults(run=run)
    return parser


def _changes(arguments: Arguments) -> dict[str, str]:
    changes: dict[str, str] = {}
    for text in arguments.set:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set takes K=V, as in R_c=43k, not {text!r}")
        changes.pop(name.strip(), None)  # so that it counts as the latest
        changes[name.strip()] = value
    return changes


def _preset(arguments: Arguments) -> "LoadedPreset":
    from mfhn_scope import load_preset

    return load_preset("circuit" if arguments.preset is None else arguments.preset, knobs=_changes(arguments))


def _out(arguments: Arguments) -> Path:
    out: Path = arguments.out
    if out.is_file() and not arguments.force:
        raise InputError(f"{out} exists: choose another name, or overwrite it with --force")
    return out


def _trace(arguments: Arguments) -> "Trace":
    from mfhn_scope import open_trace

    trace = open_trace(
        console.expanded(arguments.files),
        channels=arguments.channels,
        sample_rate=arguments.sample_rate,
        progress=lambda done: _progress(f"reading {done:.0%}", finished=done >= 1),
    )
    _progress("", finished=True)
    for note in trace.notes:
        console.note(note)
    return trace


def _progress(text: str, *, finished: bool) -> None:
    if sys.stderr.isatty():
        print(f"\r{'' if finished else text:<78.78}\r", end="", file=sys.stderr, flush=True)


def _print(result: Any, arguments: Arguments) -> None:
    print(json.dumps(result.as_json(), allow_nan=False) if arguments.json else result)


def _window(arguments: Arguments) -> int:
    from engine.file_kinds import FileKind, refuse_input
    from engine.files import check_output
    from gui.app.display_check import require_display
    from presets.opening import opening_state

    words, first = console.expanded(arguments.opens), "".join(arguments.opens[:1])
    if first in _SUMMARIES:
        raise InputError(f"the command comes before its options: mfhn-scope {first} …")
    try:
        preset, unchanged, files, warning = opening_state(words, _changes(arguments), arguments.panels)
    except InputError:
        if first.isalpha() and "did you mean" in str(hint := unknown_name("command", first, _SUMMARIES)):
            raise hint from None
        raise
    if arguments.speed is not None and not files:
        preset = replace(preset, setup=replace(preset.setup, speed=preset.setup.system.speed.parse(arguments.speed)))
    if arguments.source is not None:
        from hardware.connection import Connection
        from hardware.sources import source_for

        source_for(Connection(arguments.source))  # refuses a malformed address, and connects to nothing
    if arguments.screenshot:
        refuse_input(arguments.screenshot, files)
        check_output(arguments.screenshot, FileKind.PNG)
    require_display()
    from gui.app.program import WindowOptions, run_window
    from gui.shell.shell import Launch

    launch = Launch(
        files, arguments.source, arguments.channels, arguments.sample_rate, arguments.speed, arguments.panels
    )
    passed_on = {
        name: getattr(arguments, name) for name in ("size", "theme", "present", "quit_after", "screenshot", "stats")
    }
    return run_window(preset, WindowOptions(_STARTED, launch, warning=warning, unchanged=unchanged, **passed_on))


def _simulate(arguments: Arguments) -> None:
    from engine.traces.simulate import simulate_to_file
    from presets.preset_file import dumps

    preset = _preset(arguments)._whole
    summary = simulate_to_file(
        preset.setup, dumps(preset), arguments.duration, arguments.skip, _out(arguments), overwrite=arguments.force
    )
    print(summary)


def _analyze(arguments: Arguments) -> None:
    from mfhn_scope import analyze

    with _trace(arguments) as trace:
        _print(analyze(trace), arguments)


def _sweep(arguments: Arguments) -> None:
    from engine.sweep.files import writer_for
    from mfhn_scope import export, sweep

    vary = {name.strip(): span for name, _, span in (text.partition("=") for text in arguments.vary)}
    if len(vary) < len(arguments.vary):
        raise InputError("--vary names the same knob twice")
    preset, out, began = _preset(arguments), _out(arguments), time.perf_counter()
    writer_for(out)  # refuses a bad name before the work, not after it
    found = sweep(
        preset,
        vary=vary,
        periods=arguments.periods,
        carry=arguments.carry,
        quantity=arguments.show,
        progress=lambda done, total: _progress(f"{done} of {total} points", finished=done >= total),
    )
    export(found, out, overwrite=arguments.force)
    print(f"{out}: {found}, in {time.perf_counter() - began:.1f} s")


def _reproduce(arguments: Arguments) -> int:
    from mfhn_scope import reproduce

    table = reproduce(progress=lambda done, total, what: print(f"[{done}/{total}] {what}", file=sys.stderr, flush=True))
    _print(table, arguments)
    return 0 if table.holds else 1


def _end_in_order() -> None:
    """Any request to end, a closed terminal too, acts as Ctrl-C does: instruments are put back and files finished."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        signal.signal(getattr(signal, name, signal.SIGTERM), signal.default_int_handler)


def _connection(arguments: Arguments) -> "Connection":
    """The settings that the address last had, with those given."""
    from hardware.remembered import recall

    given = {name: getattr(arguments, name) for name in ("library", "baud", "sample_rate")}
    return replace(recall(arguments.source), **{name: value for name, value in given.items() if value is not None})


def _diagnose(arguments: Arguments) -> int:
    from engine.file_kinds import FileKind, refuse_other_kind
    from hardware.diagnose.run import diagnose

    if out := arguments.out and _out(arguments):
        refuse_other_kind(out, FileKind.DIAGNOSIS)
    _end_in_order()
    return 0 if diagnose(_connection(arguments), lambda step: print(step, flush=True), out).passed else 1


def _capture(arguments: Arguments) -> None:
    from hardware.capture import capture
    from hardware.sources import source_for
    from presets.preset_file import dumps

    preset = _preset(arguments)._whole
    _end_in_order()
    summary = capture(
        source_for(_connection(arguments)),
        preset.setup,
        _out(arguments),
        count=arguments.count,
        duration=None if arguments.duration is None else _seconds(arguments.duration),
        overwrite=arguments.force,
        preset_text=dumps(preset),
    )
    print(summary)


def _emulate(arguments: Arguments) -> None:
    from hardware.emulators.serve import serve

    _end_in_order()
    with serve(arguments.model, _preset(arguments)._whole.setup, arguments.port) as emulator:
        try:
            print(emulator.address, *emulator.notes, sep="\n", flush=True)
            while True:
                time.sleep(1)
        except KeyboardInterrupt:  # the ordinary way to end it
            return


def _fit(arguments: Arguments) -> None:
    from mfhn_scope import fit

    with _trace(arguments) as trace:
        _print(fit(trace, preset=arguments.preset, knobs=_changes(arguments), also=arguments.also), arguments)


def _export(arguments: Arguments) -> None:
    from mfhn_scope import export

    export(_preset(arguments), _out(arguments), overwrite=arguments.force)


if __name__ == "__main__":
    sys.exit(main())
