"""cellsched diff"""

import json

import click

from .common import json_option
from .export import required_result


@click.command()
@click.argument("old")
@click.argument("new")
@json_option
def diff(old: str, new: str, as_json: bool) -> None:
    """Show how the plan NEW differs from OLD. Each is a saved result, or its folder."""
    from ..problems.difference import Difference
    from .printing import difference_document, difference_text
    from .screen import paragraph

    before, after = required_result(old), required_result(new)
    if before.unit and after.unit and before.unit != after.unit:
        raise ValueError(
            f"{old} counts in {before.unit} and {new} in {after.unit}. Plan both with one --unit."
        )
    difference = Difference.between(before.schedule, after.schedule)
    if as_json:
        click.echo(json.dumps(difference_document(difference, after.unit)))
    else:
        click.echo(f"{difference_text(difference, after.unit)}\n")
        click.echo("\n".join(map(paragraph, difference.in_words())))
