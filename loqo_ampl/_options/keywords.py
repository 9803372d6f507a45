"""The keywords of `$loqo_options` and the command line, and their parser.

It takes all that the ASL's parser takes, and what Pyomo and JuMP write besides: `convex=True`,
`iterlim=1e3`, `iterlim="100"`.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from loqo_ampl._base.errors import OptionError
from loqo_ampl._options.declarations import DECLARATIONS, INERT_KEYWORDS, Options, checked_value
from loqo_ampl._options.domains import Domain, Flag, Name
from loqo_ampl._options.ipopt_keywords import IGNORED, IGNORED_PREFIXES, TRANSLATIONS

_DEFAULTS = Options()
_QUERY = "?"
_NAME = re.compile(r"\s*(=?[^\s=]+|=)(\s*=)?")
_VALUE = r"""(\s*)("(?:[^"]|"")*"(?!\S)|'(?:[^']|'')*'(?!\S)|\S+)"""
# What other solvers call our keywords, where the spelling is too far off to suggest them.
_FOREIGN_NAMES = {"feastol": "inftol", "maxtime": "timlim"}


class Keyword(NamedTuple):
    names: tuple[str, ...]  # the first is the main one
    domain: Domain
    text: str
    option: str | None  # the field of `Options` that it sets, if any
    preset: str | None = None  # for a flag such as `max`, the value that it stands for
    notice: str = ""

    @property
    def default(self) -> str:
        return self.shown(getattr(_DEFAULTS, self.option)) if self.option else ""

    def shown(self, value: object) -> str:
        """The option's value, as it would be typed after this keyword."""
        if self.preset is not None:
            value = value == self.preset
        if value is None:
            return "auto"
        if isinstance(value, bool):
            return str(int(value))
        return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _declared_keywords() -> Iterator[Keyword]:
    for option, declared in DECLARATIONS.items():
        if not declared.presets_only:
            yield Keyword((option, *declared.aliases), declared.domain, declared.text, option)
        for preset in declared.presets:
            yield Keyword(preset.names, Flag(), preset.text, option, preset.value)
    for name, (domain, reason) in INERT_KEYWORDS.items():
        text = f"has no effect: {reason}"
        yield Keyword((name,), domain, text, None, notice=f"{name} {text}")
    for name, translation in TRANSLATIONS.items():
        if name not in DECLARATIONS:
            yield Keyword((name,), translation.domain, f"Ipopt's; {translation.text}", None)


def _ignored(name: str, domain: Domain) -> Keyword:
    return Keyword((name,), domain, "", None, notice=f"Ipopt's {name} has no effect here")


KEYWORDS = tuple(_declared_keywords())
_BY_NAME = {name: _ignored(name, domain) for name, domain in IGNORED.items()}
_BY_NAME |= {name: keyword for keyword in KEYWORDS for name in keyword.names}


def _keyword(name: str) -> Keyword | None:
    name = name.lower()
    if name.startswith(IGNORED_PREFIXES) and name.replace(".", "_").isidentifier():
        return _ignored(name, Name())
    return _BY_NAME.get(name)


@dataclass(eq=False, repr=False)
class Settings:
    """What a list of keywords comes to, with all that there is to say about it."""

    values: dict[str, Any] = field(default_factory=dict)  # by field of `Options`
    echo: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)  # and the answers to `keyword=?`
    unknown: dict[str, str] = field(default_factory=dict)  # the complaint, by name
    rejected: list[str] = field(default_factory=list)  # complaints about values
    translated: dict[str, dict[str, Any]] = field(default_factory=dict)  # by Ipopt's keyword
    given: dict[str, str] = field(default_factory=dict)  # each keyword's last value, in that order

    @property
    def options(self) -> Options:
        """Raises `OptionError` if any keyword was unknown or had a bad value."""
        if self.unknown or self.rejected:
            raise OptionError("\n".join([*self.unknown.values(), *self.rejected]))
        return Options(**self.values)


class _Phrase(NamedTuple):
    name: str
    value: str | None  # without its quotes
    source: str


def starts_with_keyword(text: str) -> bool:
    match = _NAME.match(text)
    return match is not None and _keyword(match[1]) is not None


def is_ignored(name: str) -> bool:
    """Whether it is a keyword of Ipopt's that has no effect."""
    keyword = _keyword(name)
    return keyword is not None and not keyword.text


def read_settings(text: str | None, arguments: Sequence[str] = ()) -> Settings:
    """Reads the value of `$loqo_options`, then the arguments. The last setting wins."""
    settings = Settings()
    for source in (text or "", " ".join(map(_with_name_quoted, arguments))):
        for phrase in _phrases(source):
            _apply(phrase, settings)
    return settings


def settings_of(keywords: Mapping[str, object]) -> Settings:
    """Reads keywords whose values are Python's. One that is None counts as not given."""
    settings = Settings()
    for name, value in keywords.items():
        if value is not None or _keyword(str(name)) is None:
            _apply(_Phrase(str(name), str(value), f"{name}={value}"), settings)
    return settings


def _with_name_quoted(argument: str) -> str:
    """Pyomo leaves the quotes off an argument such as `obj=total cost`."""
    name, _, value = argument.partition("=")
    keyword = _keyword(name)
    if keyword and isinstance(keyword.domain, Name) and not re.search("[\"'=]", value):
        return f'{name}="{value}"' if " " in value else argument
    return argument


def _phrases(text: str) -> Iterator[_Phrase]:
    position = 0
    while head := _NAME.match(text, position):
        name, has_equals = head[1], head[2] is not None
        position, value = head.end(), None
        if tail := re.compile(_VALUE).match(text, position):
            attached = has_equals and not tail[1]
            if attached or _belongs_to(name, tail[2], has_equals):
                position, value = tail.end(), _unquoted(tail[2])
        yield _Phrase(name, value, text[head.start(1) : position])


def _belongs_to(name: str, word: str, has_equals: bool) -> bool:
    """Whether a word that follows a keyword after a space is its value, or the next keyword."""
    value = _unquoted(word)
    if value != word or word == _QUERY:
        return True
    if "=" in word:
        return False
    keyword = _keyword(name)
    if keyword is not None and keyword.domain.admits(value):
        return True
    if keyword is None or isinstance(keyword.domain, Flag):
        return (has_equals or not word[0].isalpha()) and not starts_with_keyword(word)
    return not starts_with_keyword(word)


def _unquoted(word: str) -> str:
    quote = word[0]
    if quote in "\"'" and len(word) > 1 and word.endswith(quote):
        return word[1:-1].replace(2 * quote, quote)
    return word


def _apply(phrase: _Phrase, settings: Settings) -> None:
    keyword = _keyword(phrase.name)
    if keyword is None:
        settings.unknown[phrase.name] = _complaint_about(phrase.name)
    elif phrase.value == _QUERY:
        _add_once(settings.notices, _answer(phrase.name, keyword, settings))
    else:
        try:
            _assign(keyword, phrase, settings)
        except OptionError as error:
            _add_once(settings.rejected, str(error))


def _assign(keyword: Keyword, phrase: _Phrase, settings: Settings) -> None:
    text = _implied_value(keyword, settings) if phrase.value is None else phrase.value
    value = checked_value(phrase.name, keyword.domain, text)
    settings.given.pop(phrase.name.lower(), None)
    settings.given[phrase.name.lower()] = text
    if keyword.notice and value is not False:
        _add_once(settings.notices, keyword.notice)
    changed = keyword.option is not None and _store(keyword, keyword.option, value, settings)
    if keyword.names[0] in TRANSLATIONS:
        _translate(keyword.names[0], value, settings)
    if changed or phrase.source not in settings.echo:  # Pyomo sends each setting twice
        settings.echo.append(phrase.source)


def _store(keyword: Keyword, option: str, value: object, settings: Settings) -> bool:
    """Sets the option, and tells whether that changed it."""
    default = getattr(_DEFAULTS, option)
    before = settings.values.get(option, default)
    if keyword.preset is not None:
        cleared = default if before == keyword.preset else before
        value = keyword.preset if value else cleared
    settings.values[option] = value
    return bool(value != before)


def _translate(name: str, value: object, settings: Settings) -> None:
    """Ipopt holds to all of its limits, so where two of them set one option the smaller wins."""
    given = settings.translated
    given[name] = TRANSLATIONS[name].translate(value)
    for option in given[name]:
        settings.values[option] = min(each[option] for each in given.values() if option in each)


def _implied_value(keyword: Keyword, settings: Settings) -> str:
    """What a keyword means alone: on for a flag, and 0 for a number, as in the ASL."""
    name = keyword.names[0]
    if isinstance(keyword.domain, Flag) or name == "wantsol":  # as LOQO's README promises
        return "1"
    if isinstance(keyword.domain, Name):
        return ""
    if not keyword.domain.admits("0"):
        raise OptionError(f"{name} needs a value: {keyword.domain.description}")
    _add_once(settings.notices, f"{name} has no value, which means {name}=0")
    return "0"


def _answer(name: str, keyword: Keyword, settings: Settings) -> str:
    if keyword.option is None:
        return keyword.notice or f"{name} is {keyword.text}"
    value = settings.values.get(keyword.option, getattr(_DEFAULTS, keyword.option))
    return f"{name}={keyword.shown(value)}"


def _complaint_about(name: str) -> str:
    from difflib import get_close_matches

    meanings = {**_FOREIGN_NAMES, **{known: known for known in _BY_NAME}}
    nearest = get_close_matches(name.lower(), meanings, n=1)
    suggestion = f'; did you mean "{meanings[nearest[0]]}"?' if nearest else ""
    return f'Unknown keyword "{name}"{suggestion}'


def _add_once(lines: list[str], line: str) -> None:
    if line not in lines:
        lines.append(line)
