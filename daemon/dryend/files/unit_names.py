"""The units that a header, a cell or a setting may name, and how large each is."""

import re
from fractions import Fraction

from dryend.model.names import plain


def _each(names: str, size: int | str | Fraction) -> dict[str, Fraction]:
    return dict.fromkeys(names.split(), Fraction(size))


_FOOT = Fraction("304.8")

RUNNING = _each("lm ml mlin lfm", 1000) | _each("lf lft", _FOOT)
"""These measure a run of board, never a blank."""

MILLIMETRES = {
    **_each("mm millimetres millimeters millimeter milimetros มม", 1),
    **_each("cm cms centimetres centimeters centimetros ซม", 10),
    **_each("m mtr mtrs mts metres meters metre meter metro metros metri เมตร", 1000),
    **_each('in inch inches " \u201d \u2033 pulg pulgadas pol polegadas zoll นิ้ว', "25.4"),
    **_each("ft feet foot '", _FOOT),
    **_each("yd yards", "914.4"),
    **RUNNING,
}

KILOGRAMS = {
    **_each("kg kgs kilo kilos kilograms กก", 1),
    **_each("t mt tonne tonnes toneladas", 1000),
    **_each("lb lbs pounds", "0.45359237"),
}
"""A ton is left out, since it may be short or metric."""

SQUARE_METRES = {
    **_each("m2 mt2 sqm qm mq squaremetres squaremeters ตรม", 1),
    **_each("ksm", 1000),
    **_each("ft2 sqft sf squarefeet", _FOOT**2 / 10**6),
    **_each("msf", _FOOT**2 / 1000),
}

PIECES = {
    **_each("pcs pc pce piece pieces ea each no nos unit units sheet sheets sht shts", 1),
    **_each("blank blanks box boxes carton cartons u un und unid unidad unidades uds", 1),
    **_each("pz pza pzas piezas pecas pezzi st stk stuck stuks szt adet", 1),
    **_each("laminas chapas cajas caixas bogen fogli plaques ชิ้น แผ่น ใบ", 1),
    **_each("thousand thousands 000 000s 1000 1000s x1000 mil millar millares milheiro", 1000),
}

WITHOUT_SIZE = frozenset(
    _each("pallet pallets pal plt bundle bundles bdl pack packs ton tons roll rolls", 0)
)
"""Units, and so not remarks, that cannot be converted."""

KNOWN_UNITS = frozenset({*MILLIMETRES, *KILOGRAMS, *SQUARE_METRES, *PIECES, *WITHOUT_SIZE})


def unit_name(text: str) -> str:
    """As the tables here spell it, so that `Sq. Ft.` is sqft and `m²` is m2."""
    return re.sub(r"[\s.^()\[\]]", "", plain(text.replace("\u2033", '"')))
