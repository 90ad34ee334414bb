"""`ippfax check`."""

import click

from ippfax.cli.common import FILE_OR_DASH, check_output, json_option, note, print_json, reading, say
from ippfax.cli.secret import secret_from, secret_options
from ippfax.common import files, text
from ippfax.consumer import checker
from ippfax.consumer.checker.plot import plot as draw_plot
from ippfax.consumer.checker.report import PROFILES, Report, Trace
from ippfax.pdfis.errors import Invalid


@click.command()
@click.argument("source", metavar="FILE", type=FILE_OR_DASH)
@click.option("--profile", type=click.Choice(list(PROFILES)), help="Default: the format that the file claims to be.")
@click.option("--trust", metavar="FILE", multiple=True, help="Certificates of signers, or authorities, that you trust.")
@click.option("--plot", metavar="FILE.svg", help="Draw cache use against the byte offset.")
@secret_options
@json_option
def check(
    source: str,
    profile: str | None,
    trust: tuple[str, ...],
    plot: str | None,
    password: str | None,
    key: str | None,
    cert: str | None,
    as_json: bool,
) -> int:
    """Report each rule that a file breaks, by clause, object and offset, and verify its signature.

    \b
    Example:
      ippfax check fax.pdf --trust alice.pem
    """
    trace = Trace() if plot else None
    with reading(source) as file:
        report = checker.check(file, profile=profile, trust=trust, trace=trace, secret=secret_from(password, key, cert))
    if plot:
        _save_plot(trace, plot, source)
    if as_json:
        print_json(report.as_json())
    else:
        for violation in report.violations:
            say(str(violation))
        for warning in report.warnings:
            note(warning)
        _say_verdict(report, source)
        _say_signature(report)
    bad_signature = report.signature and not report.signature.valid
    if bad_signature or not report.conforms:
        return Invalid.exit_status
    return 0


def _save_plot(trace: Trace | None, name: str, source: str) -> None:
    if not trace or not trace.used:
        note("there is no plot, since the file does not use a cache")
        return
    check_output(name, [source])
    with files.output(name) as out:
        out.write(draw_plot(trace).encode())


def _say_verdict(report: Report, source: str) -> None:
    profile = PROFILES[report.profile]
    facts = text.count(report.pages, "page")
    if report.peak_cache_bytes:
        facts += f", peak cache use {report.peak_cache_bytes:,} bytes"
    if report.conforms:
        say(f"{source} conforms to {profile}: {facts}", "green")
    else:
        violations = text.count(len(report.violations) + report.unlisted, "violation")
        say(f"{source} has {violations} of {profile}: {facts}", "red")


def _say_signature(report: Report) -> None:
    signature = report.signature
    if not signature:
        return
    if not signature.valid:
        say("The signature is not valid: the file has changed since it was signed.", "red")
    elif signature.trusted:
        say(f"The signature is valid, and its signer is trusted: {signature.signer}")
    else:
        say(f"The signature is valid, and its signer is not trusted: {signature.signer}")
