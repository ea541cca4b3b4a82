"""Every public name, option and JSON field is in the reference, and is described there.

These test what `python -m docs.tools` writes. CI also checks that the pages in docs/reference are just that.
"""

import inspect
import re

import pytest

import netrel
from docs.tools import api, commands, json_fields, markdown
from docs.tools.docstrings import attributes_of, entries_of, sections_of
from netrel.results import rows

pytestmark = pytest.mark.python_wording

PUBLIC = api.public_objects(netrel) | api.public_objects(netrel.systems)


def section(page, heading):
    level = heading.split()[0]
    return re.search(rf"^{heading}\b.*?(?=^{level} |\Z)", page, re.MULTILINE | re.DOTALL)[0]


def test_every_command_has_its_options_and_its_json():
    page = commands.page()
    shared = section(page, "## Which command takes what").splitlines()
    for name, command in commands.all_commands().items():
        rows = [row for row in shared if re.search(rf"[|,] {name}[^|]*\|$", row)]
        text = "\n".join([section(page, f"## {name}"), *rows])
        for parameter in command.params:
            if not parameter.hidden:
                typed = parameter.metavar if parameter.param_type_name == "argument" else parameter.opts[0]
                assert parameter.help
                assert re.search(rf"^\| `{re.escape(typed)}[ `]", text, re.MULTILINE), (name, typed)
    assert {run.split()[0] for run in json_fields.RUNS} | {"examples"} == set(commands.all_commands())


def test_every_command_opens_its_help_with_an_example():
    assert [
        name for name, command in commands.all_commands().items() if not commands.examples_of(command)
    ] == []


def test_every_public_name_and_keyword_has_its_place():
    for module, page in ((netrel, api.network_page()), (netrel.systems, api.systems_page())):
        for name, value in api.public_objects(module).items():
            text = section(page, f"### {name}")
            assert [keyword for keyword in getattr(value, "options", ()) if f"`{keyword}`" not in text] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_described_in_full(name):
    value = PUBLIC[name]
    sections = sections_of(value.__doc__ or "")
    assert sections[""]
    if inspect.isclass(value):
        missing = [field for field, member in attributes_of(value).items() if not member.doc]
        missing += [
            method for method, function in api.methods_of(value).items() if not inspect.getdoc(function)
        ]
    else:
        heads = [
            head.partition(" : ")[0] for head, text in entries_of(sections.get("Parameters", "")) if text
        ]
        described = {word.strip("* ") for head in heads for word in head.split(",")}
        missing = [
            parameter for parameter in inspect.signature(value).parameters if parameter not in described
        ]
        missing += [] if {"Returns", "Yields"} & sections.keys() else ["Returns"]
    assert missing == []


@pytest.mark.parametrize("command", json_fields.RUNS)
def test_every_json_field_is_described(command):
    assert (
        " ".join(".".join(path) for path, text in json_fields.fields_of(command).items() if text == "?") == ""
    )


@pytest.mark.parametrize("command", json_fields.RUNS)
def test_rows_have_the_keys_that_their_types_declare(command):
    results = json_fields.results_of(command)
    for holder in (*results, *filter(None, (getattr(result, "uncertainty", None) for result in results))):
        for name, member in attributes_of(type(holder)).items():
            if (typed := re.search(r"\w+Row\b", member.type)) and (value := getattr(holder, name)):
                kind = getattr(rows, typed[0])
                for row in [value] if isinstance(value, dict) else value:
                    assert kind.__required_keys__ <= row.keys() <= kind.__annotations__.keys(), name


def test_the_fields_of_examples_are_described(cli):
    found = cli("examples", "--json").json
    page = json_fields.page()
    assert [key for key in (*found, *found["examples"][0]) if f"`{key}`" not in page] == []


def test_text_stays_text_in_a_table():
    row = [markdown.prose("a * b[0] < `x | y` --rate")]
    assert markdown.table(["A"], [row]).endswith(r"| a \* b\[0\] &lt; `x` \| `y` `--rate` |")
