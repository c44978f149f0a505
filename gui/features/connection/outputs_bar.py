"""The band that arms the outputs and shows what they really give."""

from collections.abc import Mapping

from PyQt6.QtWidgets import QSizePolicy, QWidget

from engine.models.declaration import Parameter
from engine.units import format_quantity
from gui.features.connection.connector import Connector
from gui.state.desk import Desk
from gui.widgets.buttons import button, label, light, row, set_text
from hardware.device import Device


class OutputsBar(QWidget):
    """It shows while the real circuit is on screen and can be driven, and wherever the user is while it is armed."""

    def __init__(self, desk: Desk, connector: Connector) -> None:
        super().__init__()
        self._desk, self._connector = desk, connector
        self._was_armed = False
        tip = "Let the knobs drive the real circuit, starting from their present values. Press again to switch off"
        self.arm_button = button("Arm outputs", tip, self.toggle, checkable=True)
        self.readout = label()
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setLayout(row(self.arm_button, (self.readout, 1), spacing=10, margins=(6, 2, 6, 2)))
        desk.ticked.connect(self._mirror)

    def _devices(self) -> list[Device]:
        source = self._connector.source
        return [device for device in source.devices if device.drivable] if source else []

    def disarm(self) -> None:
        for device in self._devices():
            device.disarm()
        self._mirror()

    def toggle(self) -> None:
        if any(device.armed for device in self._devices()):
            return self.disarm()
        with self._desk.telling_errors():
            for device in self._devices():
                device.arm()
        return self._mirror()

    def _mirror(self) -> None:
        devices = self._devices()
        armed = any(device.armed for device in devices)
        if armed != self._was_armed:  # a device can also disarm itself
            self._was_armed = armed
            self._desk.setup_changed.emit()  # the knobs' badges
        stranded = self._connector.stranded
        self.setVisible(armed or bool(stranded) or (bool(devices) and self._desk.bench.kind == "real"))
        self.arm_button.setEnabled(bool(devices))
        self.arm_button.setChecked(armed)
        self.arm_button.setText("ARMED: press to disarm" if armed else "Arm outputs")
        light(self.arm_button, self._desk.theme, "warn" if armed else None)
        refusal = " ".join(device.refusal for device in devices if device.refusal)
        if stranded:
            retrying = all(device.state == "lost" for device in stranded)
            remedy = "It is switched off as soon as the link is back." if retrying else "Switch it off by hand."
            set_text(self.readout, f"An output may still be on. {remedy}", "bad")
        elif refusal:
            set_text(self.readout, refusal, "bad")
        elif armed:
            levels = {name: level for device in devices for name, level in device.readback.items()}
            set_text(self.readout, f"Read back:   {self._listed(levels) or '…'}", "text")
        elif devices:
            values = self._desk.bench.setup_of("real").values
            wanted = self._listed({name: values[name] for each in devices for name in each.drivable if name in values})
            set_text(self.readout, "Nothing is driven." + (f" Arming sets:   {wanted}" if wanted else ""), "dim")

    def _listed(self, values: Mapping[str, float]) -> str:
        parameters = self._desk.bench.setup_of("real").system.parameters
        shown = (p for p in parameters if isinstance(p, Parameter) and p.name in values)
        return "   ".join(f"{p.label} {format_quantity(values[p.name], p.unit)}" for p in shown)
