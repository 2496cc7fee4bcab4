"""`spc schema`."""

import click


@click.command()
def schema() -> None:
    """Print the JSON Schema of configs and studies, for editors.

    It covers the plug-ins that are installed. Save it beside your configs, and name it in a first line:

    \b
      spc schema > spc.schema.json
      # yaml-language-server: $schema=spc.schema.json
    """
    import json

    from spc.files.schema import schema as whole

    click.echo(json.dumps(whole(), indent=1))
