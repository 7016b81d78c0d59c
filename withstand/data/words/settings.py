"""Units of test conditions, such as °C, kV and Hz."""

from dataclasses import dataclass

from withstand.data.words.spelling import fold
from withstand.data.words.units import temperature_scale, unit_of


@dataclass(frozen=True)
class SettingUnit:
    name: str
    kind: str
    """Units of one kind can be converted."""
    size: float = 1
    absolute_zero: float = 0

    def convert(self, value: float, target: "SettingUnit") -> float:
        """Rounded, so that 302 °F and 150 °C are one level."""
        exact = (value - self.absolute_zero) * self.size / target.size + target.absolute_zero
        return (
            value
            if self == target
            else float(f"{round(exact, 10) if self.kind == TEMPERATURE else exact:.12g}")
        )


TEMPERATURE = "temperature"
SCALES = {
    "C": SettingUnit("°C", TEMPERATURE, 1, -273.15),
    "K": SettingUnit("K", TEMPERATURE),
    "F": SettingUnit("°F", TEMPERATURE, 5 / 9, -459.67),
}
_PREFIXES = {"": 1, "G": 1e9, "M": 1e6, "k": 1e3, "c": 1e-2, "m": 1e-3, "μ": 1e-6, "n": 1e-9}
_PREFIX_SPELLINGS = {"K": "k", "u": "μ", "\N{MICRO SIGN}": "μ"}
_BASES = ("V", "A", "W", "Hz", "m", "g")
_OTHERS = {
    spelling: unit
    for unit, spellings in {
        SettingUnit("%", "%"): "%,%rh,% rh,rh",
        SettingUnit("rpm", "rpm"): "rpm,1/min",
        SettingUnit("in", "m", 0.0254): "in,inch,inches",
        SettingUnit("V", "V"): "volt,volts,vdc,vac",
        SettingUnit("A", "A"): "amp,amps",
    }.items()
    for spelling in spellings.split(",")
}


def setting_unit(symbol: str) -> SettingUnit | None:
    """The case of a prefix counts: mV is not MV."""
    if scale := temperature_scale(symbol):
        return SCALES[scale]
    if fold(symbol) in _OTHERS:
        return _OTHERS[fold(symbol)]
    for base in _BASES:
        prefix = symbol[: -len(base)]
        prefix = _PREFIX_SPELLINGS.get(prefix, prefix)
        if symbol.lower().endswith(base.lower()) and prefix in _PREFIXES:
            return SettingUnit(prefix + base, base, _PREFIXES[prefix])
    if unit := unit_of(symbol):
        return SettingUnit(unit.name, unit.dimension.name, unit.size)
    return None
