"""`ucdive info`: a case at a glance."""

import click


@click.command()
@click.argument("path", metavar="CASE")
def command(path: str) -> None:
    """Check a case file or a bundle, and summarise it."""
    from ucdive.case.summary import summarise
    from ucdive.source import read_any_case

    rows = [("Case", click.format_filename(path)), *summarise(read_any_case(path))]
    width = max(len(heading) for heading, _ in rows)
    for heading, text in rows:
        click.echo(f"{heading:<{width}}  {text}")
