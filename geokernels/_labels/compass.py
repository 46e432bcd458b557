"""The points of the compass, in the main European languages."""

from geokernels._labels.words import folded

_WORDS = {
    "N": "n north northern nord norte noord nordlich nordliche nordlig nb noorderbreedte "
    "połnoc sever pohjoinen с сш север северная",
    "S": "s south southern sud sur sul syd sør sued zuid sudlich sudliche sydlig zb "
    "zuiderbreedte południe jih etela ю юш юг южная",
    "E": "e east eastern est este leste l ost øst ø oost ostlich ostliche ostlig ol "
    "oosterlengte wschod vychod ita в вд восток восточная",
    "W": "w west western ouest oeste ovest vest vast westlich westliche vastlig wl "
    "westerlengte zachod zapad lansi з зд запад западная",
}
SIDES = {word: side for side, words in _WORDS.items() for word in words.split()}


def side_of(text: str) -> str | None:
    """One of N, S, E and W. None for O, which is east in German and west in French."""
    bare = text.replace(".", "").replace(" ", "").strip("°")
    return "E" if bare in ("Ö", "ö") else SIDES.get(folded(bare))


def axis_of(side: str) -> str:
    return "y" if side in "NS" else "x"
