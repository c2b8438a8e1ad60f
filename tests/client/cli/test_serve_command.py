import pytest

from heatplan.runtime.credentials import Credentials
from heatplan_client.cli.arguments import parse
from heatplan_client.cli.commands.serve import check_flags
from heatplan_client.cli.outcome import BadInputError

ANY_PORT = ("--listen", "127.0.0.1:0")


@pytest.mark.parametrize("flag", ["--listen", "--metrics"])
def test_a_port_in_use_is_not_shared(heatplan, client, flag):
    run = heatplan("serve", "simulator", *ANY_PORT, flag, client.address)
    assert run.returncode == 1
    assert f"cannot listen on {client.address}" in run.stderr


@pytest.mark.parametrize("flag", ["--listen", "--metrics", "--planner", "--simulator"])
def test_an_address_beyond_loopback_needs_tls_and_a_login_or_insecure(flag):
    # Only the flags are checked: nothing is bound or called.
    words = ["serve", "orchestrator", "--planner", "127.0.0.1:0", "--simulator", "127.0.0.1:0", flag, "0.0.0.0:0"]
    tls, token = {"certificate": "tls.crt", "key": "tls.key"}, {"tokens": ("0123456789abcdef",)}
    for too_little in ({}, tls, token):
        with pytest.raises(BadInputError, match=f"{flag} 0.0.0.0:0 is not a loopback address"):
            check_flags(parse(words), Credentials(**too_little))
    for enough in (tls | token, tls | {"client_ca": "ca.crt"}, {"insecure": True}):
        check_flags(parse(words), Credentials(**enough))


def test_the_default_is_loopback():
    arguments = parse(["serve"])
    assert (arguments.listen, arguments.metrics) == (("127.0.0.1", 50051), None)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("orchestrator", "needs --planner"),
        ("--planner 127.0.0.1:0", "are for `heatplan serve orchestrator`"),
        ("--workers 0", "from 1 to"),
        ("--data case.yaml", "Not a directory"),
        ("--token-file nowhere", "cannot read nowhere"),
        ("--tls-cert case.yaml --tls-key case.yaml", "case.yaml holds no certificate"),
    ],
)
def test_bad_flags_exit_2(heatplan, words, cause):
    run = heatplan("serve", *ANY_PORT, *words.split())
    assert run.returncode == 2
    assert cause in run.stderr
