"""`ippfax check`."""

import click

from ippfax.cli.common import check_output, json_option, note, print_json, reading, say
from ippfax.cli.render import secret_from, secret_options
from ippfax.common import files, text
from ippfax.consumer.checker.report import PROFILES


@click.command()
@click.argument("source", metavar="FILE", type=click.Path(allow_dash=True, readable=False))
@click.option("--profile", type=click.Choice(list(PROFILES)), help="Default: the format that the file claims to be.")
@click.option("--trust", metavar="FILE", multiple=True, help="Certificates of signers, or authorities, that you trust.")
@click.option("--plot", metavar="FILE.svg", help="Draw cache use against the byte offset.")
@secret_options
@json_option
def check(
    source: str, profile: str | None, trust: tuple[str, ...], plot: str | None, as_json: bool, **secret: str | None
) -> int:
    """Report each rule that a file breaks, by clause, object and offset, and verify its signature.

    \b
    Example:
      ippfax check fax.pdf --trust alice.pem
    """
    from ippfax.consumer import checker
    from ippfax.consumer.checker.report import Trace

    trace = Trace() if plot else None
    with reading(source) as file:
        report = checker.check(file, profile=profile, trust=trust, trace=trace, secret=secret_from(**secret))
    if plot and trace and trace.used:
        from ippfax.consumer.checker.plot import plot as draw

        check_output(plot, [source])
        with files.output(plot) as out:
            out.write(draw(trace).encode())
    elif plot:
        note("there is no plot, since the file does not use a cache")
    signature = report.signature
    if as_json:
        print_json(report.as_json())
    else:
        for violation in report.violations:
            say(str(violation))
        for warning in report.warnings:
            note(warning)
        verdict = (
            "conforms to"
            if report.conforms
            else f"has {text.count(len(report.violations) + report.unlisted, 'violation')} of"
        )
        cache = f", peak cache use {report.peak_cache_bytes:,} bytes" if report.peak_cache_bytes else ""
        say(
            f"{source} {verdict} {PROFILES[report.profile]}: {text.count(report.pages, 'page')}{cache}",
            "green" if report.conforms else "red",
        )
        if signature and signature.valid:
            trusted = "trusted" if signature.trusted else "not trusted"
            say(f"The signature is valid, and its signer is {trusted}: {signature.signer}")
        elif signature:
            say("The signature is not valid: the file has changed since it was signed.", "red")
    return 0 if report.conforms and (not signature or signature.valid) else 1
