"""A WNTR model object, read as the .inp file that it writes."""

import tempfile
import warnings
from pathlib import Path
from typing import Any

from netrel.core.errors import InputError
from netrel.io.epanet.reader import read_epanet
from netrel.io.text import read_file
from netrel.network.parts import NetworkParts


def wntr_parts(model: Any, demand_at: str = "mean") -> NetworkParts:
    from wntr.epanet.io import InpFile

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(folder, "WNTR model")
        try:
            InpFile().write(str(path), model, units="LPS", force_coordinates=True)
        except Exception as error:  # whatever a model's own values make the writer raise
            raise InputError(f"WNTR cannot write this model as an EPANET file: {error}") from None
        return read_epanet(read_file(path).text(None), demand_at)
