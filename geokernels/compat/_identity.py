"""What makes two of pyproj's transformers equal, so that they can share a plan."""

from typing import Any, NamedTuple

import pyproj
from pyproj.datadir import get_data_dir

from geokernels.compat._pyproj_internals import crs_arguments, given_pipeline


class Identity(NamedTuple):
    definition: str
    """As a PROJ string; empty if PROJ chooses among several operations."""
    arguments: Any
    """Those of `from_crs`, if the definition does not say everything."""
    has_network: bool
    data_path: str


def identity_of(transformer: pyproj.Transformer) -> Identity:
    arguments, given = crs_arguments(transformer), given_pipeline(transformer)
    definition = transformer.definition
    if "proj=" not in definition:
        definition = ""
    elif (
        "proj=" in given
        and "[" not in given
        and not isinstance(transformer, pyproj.Proj)
        and not any(key in given for key in ("datum=", "init="))
    ):
        definition = given  # PROJ's own account leaves out some parameters that it does use
    is_needed = arguments and (arguments.force_over or not definition)
    return Identity(
        definition, arguments if is_needed else None, transformer.is_network_enabled, get_data_dir()
    )
