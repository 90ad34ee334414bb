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
    completer_class = get_completion_class(shell)
    assert completer_class
    completer = completer_class(
        context.find_root().command, ctx_args={}, prog_name="ippfax", complete_var="_IPPFAX_COMPLETE"
    )
    click.echo(completer.source())
