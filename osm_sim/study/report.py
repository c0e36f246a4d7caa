"""Everything that is made from stored runs: summary.csv, figures, table.tex and report.html."""

import base64
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import jinja2

from .._files import replacing
from ..errors import InputError
from . import offline_views, online_figures, online_tables
from .drawing import NAMES, Picture, theme
from .results import Results
from .tables import Table, write_csv

_MOST_SCENARIOS = 50  # in the tables; summary.csv always has them all


@dataclass(frozen=True)
class _Section:
    title: str
    tables: list[Table]


def write_report(folder: Path) -> tuple[list[Table], list[str]]:
    """Returns the main tables, and notes on what is left out of them."""
    results = Results(folder)
    if not results._groups:
        raise InputError(f"{folder} holds no finished runs")
    write_csv(folder / "summary.csv", results.summary)
    notes = [*results.manifest["notes"], *results.problems]
    with theme():
        if results._online:
            panels = online_tables.panels(results)
            if len(panels) > _MOST_SCENARIOS:
                notes.append(f"The tables show {_MOST_SCENARIOS} of {len(panels)} scenarios; summary.csv has them all.")
            growth = [online_tables.growth_table(*own) for own in online_tables.growth(results).items()]
            shown = _longest_horizons(panels)[:_MOST_SCENARIOS]
            main = [online_tables.overview(results, panel) for panel in shown]
            sections = [
                _Section(own.name, [table, *online_tables.ranking(own)]) for own, table in zip(shown, main, strict=True)
            ]
            sections += [_Section("", growth)] * bool(growth)
            main += growth
            pictures = list(online_figures.online_pictures(results, shown))
        else:
            main = offline_views.offline_tables(results)
            sections = [_Section(table.title, [table]) for table in main]
            pictures = list(offline_views.offline_pictures(results))
    _write_pictures(folder, pictures)
    _write(folder / "table.tex", "\n".join(table.as_latex() for table in main).encode())
    _write(folder / "report.html", _page(results, sections, pictures, notes).encode())
    return main, notes


def _longest_horizons(panels: list[online_tables.Panel]) -> list[online_tables.Panel]:
    """Of scenarios that differ only in a swept horizon, the longest stands for all; the growth table has the rest."""
    longest: dict[str, online_tables.Panel] = {}
    for panel in panels:
        name = online_tables.name_without(panel.groups[0], "horizon")
        longest[name] = max(longest.get(name, panel), panel, key=lambda own: own.groups[0].horizon)
    return list(longest.values())


def remove_report(folder: Path) -> None:
    """So that an earlier experiment's tables and figures do not pass for this one's."""
    for name in "summary.csv", "table.tex", "report.html":
        (folder / name).unlink(missing_ok=True)
    _write_pictures(folder, [])


def _write_pictures(folder: Path, pictures: list[Picture]) -> None:
    for name in set(NAMES) - {picture.name for picture in pictures}:
        for kind in "png", "pdf":
            (folder / f"{name}.{kind}").unlink(missing_ok=True)
    for picture in pictures:
        _write(folder / f"{picture.name}.png", picture.png)
        _write(folder / f"{picture.name}.pdf", picture.pdf)


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)


def _page(results: Results, sections: list[_Section], pictures: list[Picture], notes: list[str]) -> str:
    source = (resources.files(__package__) / "report.html.jinja").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined).from_string(
        source
    )
    images = [(picture, base64.b64encode(picture.png).decode()) for picture in pictures]
    return template.render(study=results.manifest, sections=sections, images=images, notes=notes)
