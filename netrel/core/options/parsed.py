"""The options of one call, checked against their declarations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from netrel.core.errors import InputError, suggest
from netrel.core.notes import Note
from netrel.core.options.declaration import Option, declared, flag
from netrel.core.options.engine import implied_by
from netrel.core.options.read import ReadKeywords
from netrel.core.options.reading import TableKeywords
from netrel.core.options.shared import SharedKeywords


class Options:
    """Each option is an attribute, with its default where the user gave none. `given` has no defaults."""

    def __init__(self, defaults: Mapping[str, object] | None = None, /, **given: Any) -> None:
        self.given = given
        self._defaults = {**_defaults_of(SharedKeywords), **(defaults or {})}
        vars(self).update(self._defaults | given)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"No option {name!r} is declared for this command.")

    @classmethod
    def parse(
        cls, command: str, given: Mapping[str, object], keywords: type, /, **required: object
    ) -> Options:
        """Check the keywords given to a command. One that it cannot honour is refused, never ignored."""
        options, known = declared(keywords), declared(SharedKeywords)
        values = {
            name: value
            for name, value in given.items()
            if value is not None and not (value is False and _is_switch(options.get(name) or known.get(name)))
        }
        for name in values.keys() - options.keys():
            if name in known:
                raise cannot_honour(command, known[name].flag)
            raise InputError(f"{command} has no option {name!r}.{suggest(name, options)}", kind="option")
        try:
            values = {name: options[name].checked(value) for name, value in (required | values).items()}
            _check_combination([option for name, option in options.items() if name in values], options)
            implied = implied_by(values)
        except InputError as error:
            error.kind = "option"
            raise
        return cls(_defaults_of(keywords) | implied, **values)

    def but(self, **changes: object) -> Options:
        """The same options with some replaced. None takes one back to its default."""
        given = {name: value for name, value in (self.given | changes).items() if value is not None}
        return Options(self._defaults, **given)

    def of(self, keywords: type) -> dict[str, Any]:
        """The given options that a TypedDict declares, to pass on to the function that takes them."""
        return {name: value for name, value in self.given.items() if name in declared(keywords)}

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords for `netrel.read`."""
        return self.of(ReadKeywords)

    @property
    def table_reading(self) -> dict[str, Any]:
        """The reading options that apply to every table, not only to the network's."""
        return self.of(TableKeywords)

    def no_effect(self, names: Iterable[str], why: str) -> list[str]:
        """A warning for each of these options that was given, although the request has no use for it."""
        given = [flag(name) for name in names if name in self.given]
        return [Note(f"{option} has no effect {why}.", "unused-option", option) for option in given]


def cannot_honour(command: str, option: str) -> InputError:
    return InputError(f"{command} cannot honour {option}. Leave it out.", kind="option")


def _is_switch(option: Option | None) -> bool:
    return option is not None and option.shell_type is bool


def _defaults_of(keywords: type) -> dict[str, object]:
    return {name: option.default for name, option in declared(keywords).items()}


def _check_combination(given: list[Option], options: Mapping[str, Option]) -> None:
    for option in given:
        if option.rivals and len(rivals := [o.flag for o in given if o.rivals == option.rivals]) > 1:
            raise InputError(f"{' and '.join(rivals)} exclude one another. Give one of them.")
    for option in given:
        if option.needs and option.needs in options and options[option.needs] not in given:
            raise InputError(f"{option.flag} has no effect without {flag(option.needs)}.")
