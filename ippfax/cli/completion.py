"""`ippfax completion`."""

import click
from click.shell_completion import get_completion_class


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that completes commands, options and contacts.

    \b
    Examples:
      echo 'eval "$(ippfax completion bash)"' >> ~/.bashrc
      ippfax completion fish > ~/.config/fish/completions/ippfax.fish
    """
    kind = get_completion_class(shell)
    assert kind
    click.echo(kind(context.find_root().command, {}, "ippfax", "_IPPFAX_COMPLETE").source())
