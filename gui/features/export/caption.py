"""What a figure says of itself: where its signal came from, and how the knobs stood."""

from engine.acquisition.snapshot import Snapshot
from engine.acquisition.source import Control, SourceInfo
from engine.models.declaration import Choice, System, Values
from gui.state.desk import Desk
from gui.widgets.wording import knob_text

_CONTROLS: dict[Control, str] = {"driven": "Set to", "manual": "Entered by hand", "recorded": "Recorded with"}


def source_sentence(info: SourceInfo) -> str:
    if info.kind == "sim":
        return "Simulated."
    whence = f"replayed from {info.identity}" if info.kind == "file" else f"from {info.identity}"
    nominal = " The input was AC-coupled and uncalibrated, so its volts are nominal." * info.uncalibrated
    return f"{info.origin.capitalize()} signal, {whence}.{nominal}"


def _settings(system: System, values: Values) -> dict[str, str]:
    """Every knob and switch, and each other component that is not at its usual value, by name."""

    def setting(name: str) -> str:
        entry = system.entry(name)
        if isinstance(entry, Choice):
            return f"{entry.label}: {entry.options[values[name]].removeprefix(f'{entry.label}: ')}"
        return f"{entry.label} = {knob_text(system.read(values, name), entry.unit)}".replace(" ", "\N{NO-BREAK SPACE}")

    texts: dict[str, str] = {}
    told: set[str] = set()
    for knob in system.knobs:
        components = system.components_of(knob.name)
        if len({values[name] for name in components}) == 1:  # two capacitors that differ are each named below
            texts[knob.name] = setting(knob.name) + (f" ({setting(knob.dimensionless)})" if knob.dimensionless else "")
            told.update(components)
        else:
            texts.update({name: setting(name) for name in components})
    for entry in system.parameters:
        if entry.name not in told and (isinstance(entry, Choice) or values[entry.name] != entry.default):
            texts.setdefault(entry.name, setting(entry.name))
    return texts


def knob_sentences(desk: Desk) -> list[str]:
    """A value that the source does not know is left out, and one that nobody has checked is called so."""
    snapshot, source = desk.snapshot, desk.bench.source()
    system = snapshot.setup.system
    settings = _settings(system, snapshot.setup.values)
    if snapshot.info.kind == "sim" or source is None:
        return [f"{', '.join(settings.values())}."]
    sentences = []
    for control, lead in _CONTROLS.items():
        if texts := [text for name, text in settings.items() if source.control(system.component_of(name)) == control]:
            sentences.append(f"{lead}: {', '.join(texts)}.")
    return sentences or ["The circuit's settings are not known."]


def model_sentences(snapshot: Snapshot) -> list[str]:
    """For a panel beside a signal that is not the simulator's."""
    if snapshot.twin:
        twin = snapshot.twin.setup
        return [
            f"The twin and any theory are simulated with {', '.join(_settings(twin.system, twin.values).values())}."
        ]
    return [] if snapshot.info.kind == "sim" else ["Any theory shown is computed from the model, not from the signal."]
