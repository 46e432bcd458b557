"""Names in a PROJ string that PROJ does not know, and passes over in silence."""

import re
from collections.abc import Collection
from contextlib import suppress
from difflib import get_close_matches

import pyproj

from geokernels._errors import CRSError
from geokernels._kernels.core.parameters import is_neutral
from geokernels._proj_string import WITHOUT_EFFECT, split

_OF_A_CRS = """
    proj init datum ellps a b rf f e es R R_A R_V R_a R_g R_h R_C R_lat_a R_lat_g pm towgs84
    nadgrids geoidgrids geoid_crs units to_meter vunits vto_meter axis over geoc lon_wrap x_0 y_0
    z_0 t_0 k k_0 lat_0 lat_1 lat_2 lat_3 lon_0 lon_1 lon_2 lon_3 lat_ts lat_b lonc zone zone_width
    south north alpha gamma azi tilt theta h h_0 m n q M W approx algo czech guam hyperbolic no_cut
    no_off no_uoff no_rot ns sweep rot rot_conv shape scrollx scrolly orient mode resolution
    aperture rescale north_square south_square rot_xy UVtoST lsat path inc_angle ps_rev asc_lon
    plat_0 plon_0 phdg_0 o_proj o_alpha o_lat_c o_lon_c o_lat_p o_lon_p o_lat_1 o_lon_1 o_lat_2
    o_lon_2 inv
"""
_OF_STEPS = """
    omit_fwd omit_inv x y z s rx ry rz dx dy dz ds drx dry drz dtheta px py pz convention exact
    transpose t_epoch t_obs t_final dt da df abridged grids xy_grids z_grids grid_ref file model
    multiplier interpolation no_z_transform coord_type order xy_in xy_out z_in z_out t_in t_out
    v_1 v_2 v_3 v_4 bank xoff yoff zoff toff tscale s11 s12 s13 s21 s22 s23 s31 s32 s33 dlon dlat
    dh slope_lat slope_lon X_0 Y_0 Z_0 deg range fwd_origin inv_origin fwd_u fwd_v inv_u inv_v
    fwd_c inv_c uneg vneg inv_tolerance
"""
_IDLE = (*WITHOUT_EFFECT, "break_cs2cs_recursion", "preserve_units", "errcheck", "<>")
_KNOWN = frozenset((*_OF_A_CRS.split(), *_OF_STEPS.split(), *_IDLE))


def check_spelling(crs: str) -> None:
    """Raises for a CRS with a name that PROJ does not know, or with two values for one name."""
    text = re.sub(r"\+title=[^+]*", "", crs)  # a title may have spaces
    for values, repeated in split(text):
        check_repeats(repeated)
        if unknown := [key for key in values if key not in _KNOWN]:
            read = _read_by_a_newer_proj(text)
            for key in unknown:
                if key not in read:
                    check_name(key, values[key])


def check_name(key: str, value: str | None) -> None:
    """For a parameter that has no effect. A slip is harmless if the name meant has none either."""
    if key in _KNOWN:
        return
    meant = next(iter(get_close_matches(key[:100].lower(), _KNOWN, 1, 0.7)), None)
    if meant not in _IDLE and not (meant and is_neutral(meant, value)):
        cure = f"did you mean +{meant}?" if meant else "correct it, or leave it out"
        raise CRSError(f"PROJ has no parameter +{key:.100}: {cure}")


def check_repeats(keys: Collection[str]) -> None:
    for key in keys:
        raise CRSError(f"+{key} is given twice, with different values: keep one")


def _read_by_a_newer_proj(crs: str) -> Collection[str]:
    """PROJ's definition of a step lists only what it has read."""
    with suppress(pyproj.exceptions.ProjError):
        step = pyproj.Transformer.from_pipeline(re.sub(r"\+?type=crs", "", crs))
        return split(step.definition)[-1].values
    return ()
