from support.cli import ippfax


def test_status_shows_what_a_receiver_supports(shared_daemon):
    facts = ippfax("status", shared_daemon.url, "--json").json
    assert facts["ippfax_versions"] == ["1.0"]
    assert facts["most_pages"] == 10_000
    assert facts["fingerprint"] == shared_daemon.fingerprint
