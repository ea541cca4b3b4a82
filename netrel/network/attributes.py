"""The attributes of links and nodes, under every name that they go by."""

import math
from dataclasses import replace

from netrel.network.columns.fields import Field


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


LINK_ID = Field(
    "id",
    "id",
    _names("link_id pipe_id edge_id line_id link pipe name link_name pipe_name asset_id facility_id"),
)
NODE_ID = Field(
    "id", "id", _names("node_id node junction_id junction vertex_id bus name node_name osmid"), required=True
)

_STARTS = "from_node start_node_name start_node bus0 from_bus node1 from_id source start u src upstream_node"
_ENDS = "to_node end_node_name end_node bus1 to_bus node2 to_id target end v dst downstream_node"
LINK_ENDS = (
    Field(
        "from", "id", _names(f"{_STARTS} from_node_id start_node_id from_junction us_node_id"), required=True
    ),
    Field(
        "to", "id", _names(f"{_ENDS} to_node_id end_node_id to_junction ds_node_id stop_node"), required=True
    ),
)

_Q = Field(
    "q",
    "probability",
    _names("failure_probability probability_of_failure failure_prob p_fail pof"),
    hints=_names("probability prob p pf p_failure fail_prob unavailability"),
    akin=_names("reliability availability"),
)
_INSTALLED = (
    "install_year year_installed installation_year installed_year year_laid laid_year year_built "
    "construction_year inst_year install_yr install_date date_installed installation_date installed_date "
    "installdat inst_date date_laid laid_date laid built"
)
LINK_ATTRIBUTES = (
    _Q,
    Field("length_m", aliases=_names("pipe_length len"), unit="m"),
    Field(
        "one_way",
        "flag",
        _names("directed check_valve has_check_valve is_one_way"),
        hints=_names("direction flow_direction"),
    ),
    Field(
        "rate",
        aliases=_names("rate_per_km breaks_per_km break_rate"),
        hints=_names("failure_rate repair_rate"),
    ),
    Field("q_sd", "probability"),
    Field("diameter_mm", aliases=_names("diam dia pipe_diameter"), unit="mm"),
    Field("material", "text", _names("pipe_material")),
    Field("cost"),
    Field(
        "cost_per_m",
        aliases=_names("cost_per_metre cost_per_meter"),
        hints=_names("unit_cost cost_m"),
        akin=_names("cost_per_km cost_per_ft cost_per_foot cost_per_mi cost_per_mile"),
        guessed=False,
    ),
    Field("installed", "year", _names(_INSTALLED), guessed=False),
    Field(
        "repair_hours",
        aliases=_names("repair_time_h repair_time_hours repair_h"),
        hints=_names("repair_time mttr"),
        akin=("repair_days",),
    ),
    Field("pgv_cm_s", hints=("pgv",), akin=("pgv_m_s", "pgv_in_s")),
    Field("pgd_cm", unit="cm"),
    Field("pgd_probability", "probability", _names("ground_failure_probability liquefaction_probability")),
    Field("kind", "text", _names("link_type type")),
    Field("valve_type", "text"),
    # From a reinforcement: whatever q the link has is multiplied by q_factor and raised to 1 + twins.
    Field("q_factor", guessed=False),
    Field("twins", "count", guessed=False),
)

# Each is a field of its own, since a register may have several. They are read as text, and `states.py`
# and `repeats.py` interpret them: a column of one of these names may be about something else.
STATUS_COLUMNS = _names(
    "status initial_status lifecycle_status lifecycle lifecycle_state lifecycles lifecycle_stage "
    "life_status asset_status asset_state pipe_status link_status line_status main_status service_status "
    "operating_status operational_status operation_status op_status construction_status state"
)
OUT_FLAGS = _names(
    "under_construction abandoned retired proposed planned unbuilt decommissioned removed out_of_service "
    "inactive disabled"
)
SWITCH_FLAGS = _names("closed open normally_closed normally_open")
_STATUS = tuple(Field(name, "text", guessed=False) for name in STATUS_COLUMNS)
_OUT, _SWITCHES = (
    tuple(Field(name, "text", (f"is_{name}",), guessed=False) for name in names)
    for names in (OUT_FLAGS, SWITCH_FLAGS)
)
_COUNTS = _names(
    "parallel num_parallel n_parallel parallel_count parallel_lines parallel_pipes circuits num_circuits "
    "n_circuits no_of_circuits number_of_circuits circuit_count multiplicity"
)
_COUNT = Field("count", "text", _COUNTS, guessed=False)
_IN_SERVICE = Field(
    "in_service",
    "flag",
    _names("active is_active"),
    hints=_names("enabled in_use in_operation operational energized existing"),
)
LINK_SERVICE = (_IN_SERVICE, Field("status", "text"), *_STATUS[1:], *_OUT, *_SWITCHES)
LINK_STATES = (
    *LINK_SERVICE,
    Field("two_way", "flag", ("bidirectional",)),
    Field("pump_type", "text"),
    _COUNT,
)
NODE_STATES = (Field("in_service", "text", _IN_SERVICE.aliases, guessed=False), *_STATUS, *_OUT)

NODE_ATTRIBUTES = (
    Field("source", "flag", _names("is_source")),
    Field(
        "demand",
        aliases=_names("base_demand demand_lps demand_l_s demand_weight"),
        hints=_names("demand_gpm demand_cmh demand_m3_h demand_m3_d demand_mw load consumption"),
    ),
    _Q,
    Field("x", aliases=_names("x_coord easting longitude lon lng long"), low=-math.inf),
    Field("y", aliases=_names("y_coord northing latitude lat"), low=-math.inf),
    Field("kind", "text", _names("node_type type")),
)

LINK_TABLE = (LINK_ID, *LINK_ENDS, *LINK_ATTRIBUTES, *LINK_STATES)
EDGE = (Field("id", "id"), *LINK_ATTRIBUTES, *LINK_STATES)
LINKS_OPTION = (replace(LINK_ID, required=True), *LINK_ATTRIBUTES, *LINK_SERVICE, _COUNT)
NODE = (*NODE_ATTRIBUTES, *NODE_STATES)
NODE_TABLE = (NODE_ID, *NODE)

LINK_KINDS = ("pipe", "pump", "valve")
NODE_KINDS = ("junction", "reservoir", "tank")
VALVE_TYPES = ("PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")
