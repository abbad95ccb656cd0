"""`ucdive info`: a case at a glance."""

import click


@click.command()
@click.argument("path", metavar="CASE")
def command(path: str) -> None:
    """Check a case file or a bundle, and summarise it."""
    from ucdive.bundle.solve import is_bundle
    from ucdive.case.reader import read_case
    from ucdive.case.summary import summarise

    if is_bundle(path):
        from ucdive.bundle.case import read_bundle_case

        case = read_bundle_case(path)
    else:
        case = read_case(path)
    rows = [("Case", click.format_filename(path)), *summarise(case)]
    width = max(len(heading) for heading, _ in rows)
    for heading, text in rows:
        click.echo(f"{heading:<{width}}  {text}")
