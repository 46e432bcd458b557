"""The words of headings, in lower case and without accents. `_labels` has those of coordinates."""

from geokernels._labels.words import word_set

DEGREES = word_set(
    "d dd deg degs degree degrees degre degres g grad grado grados gradi grau graus graden "
    "stopnie stupne град градусы 度"
)
MINUTES = word_set(
    "m mm mn min mins minute minutes minuten minuto minutos minuti minuty primi мин минуты 分"
)
SECONDS = word_set(
    "s ss sec secs second seconds seconde secondes seconden sek sekunde sekunden sekundy seg "
    "segundo segundos secondi сек секунды 秒"
)
DECIMAL = word_set("dd dec decimal")

HEMISPHERE = word_set(
    "hem hemi hemis hemisphere hemisphare hemisferio emisfero halbkugel halfrond polkula "
    "полушарие ns sn ew we eo ow nsew"
)
DIRECTION = word_set(
    "h dir direction direccion direcao richtung ref side sign ind indicator card cardinal "
    "compass letter suffix quad quadrant"
)
"""These head a column of hemispheres only if each angle has one, or beside an axis's name."""

POSITION = word_set(
    "coordinates coordinate coords coord coordonnees coordenadas coordinaten koordinaten "
    "koordinate koordinater wspołrzedne souradnice координаты 坐标 座標 position posicion "
    "posizione positie location geolocation localisation ubicacion gps geopoint point xy "
    "wkt geometry geometrie geom shape"
)

FREE_TEXT = word_set(
    "d desc descr description descripcion descriptor code note notes remark remarks comment "
    "comments name label bemerkung beschreibung"
)
