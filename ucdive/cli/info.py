"""`ucdive info`: a case at a glance."""

import click

from ucdive.cli._options import outages_option


@click.command()
@click.argument("path", metavar="CASE")
@outages_option
def command(path: str, outages: str | list[str] | None) -> None:
    """Check a case file or a bundle, and summarise it."""
    from ucdive.case.summary import summarise
    from ucdive.source import Source

    rows = [("Case", click.format_filename(path)), *summarise(Source(path, outages=outages).read())]
    width = max(len(heading) for heading, _ in rows)
    for heading, text in rows:
        click.echo(f"{heading:<{width}}  {text}")
