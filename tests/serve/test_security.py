import ssl
from contextlib import closing, contextmanager
from datetime import UTC, datetime

import grpc
import pytest
import yaml
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from heatplan.runtime.address import Address
from heatplan.runtime.credentials import Credentials
from heatplan.runtime.metrics import Metrics
from heatplan.runtime.metrics_server import MetricsServer
from heatplan.runtime.transport import needs_tls, open_channel
from heatplan.serve import ANY_LOOPBACK_PORT, Server
from heatplan_client import Client, RefusedError, ServerError
from tests.boilers import two_boilers
from tests.serve.servers import OTHER_TOKEN, TOKEN, get, run


@contextmanager
def serving(**credentials):
    with closing(Server(["simulator", "orchestrator"])) as server:
        yield str(server.start(credentials=Credentials(**credentials)))


@pytest.fixture(scope="module")
def with_token(ours):
    with serving(certificate=ours.cert, key=ours.key, tokens=(TOKEN, OTHER_TOKEN)) as address:
        yield address


@pytest.fixture(scope="module")
def with_certificates(ours):
    with serving(certificate=ours.cert, key=ours.key, client_ca=ours.ca) as address:
        yield address


@pytest.mark.parametrize("token", [TOKEN, OTHER_TOKEN])
def test_each_token_of_the_server_is_accepted(with_token, ours, boilers, token):
    with Client(with_token, tls_ca=ours.ca, token=token) as client:
        assert client.check(boilers) == []


@pytest.mark.parametrize(
    ("token", "reason"), [(None, "needs a token"), (TOKEN[:-1], "token is wrong"), (TOKEN + "0", "token is wrong")]
)
def test_a_wrong_token_is_refused_by_calls_and_streams(with_token, ours, boilers, token, reason):
    with Client(with_token, tls_ca=ours.ca, token=token) as client:
        for call in (client.check, client.plan):
            with pytest.raises(RefusedError, match=reason) as refusal:
                call(boilers)
            assert refusal.value.code == "UNAUTHENTICATED"


def test_reflection_needs_the_token_and_health_does_not(with_token, ours):
    with open_channel(Address.parse(with_token), Credentials(ca=ours.ca)) as channel:
        with pytest.raises(grpc.RpcError) as refusal:
            ProtoReflectionDescriptorDatabase(channel).get_services()
        assert refusal.value.code() == grpc.StatusCode.UNAUTHENTICATED
    result = run("health", "--server", with_token, "--tls-ca", ours.ca)
    assert (result.returncode, result.stdout) == (0, "SERVING\n")
    assert run("health", "--server", with_token).returncode == 1


def test_the_client_trusts_only_its_authority_and_the_name_that_it_called(with_token, ours, theirs, boilers):
    cert, key = ours.issue("elsewhere", "elsewhere.invalid")
    with serving(certificate=cert, key=key) as misnamed:
        for address, ca in ((with_token, theirs.ca), (with_token, None), (misnamed, ours.ca)):
            with Client(address, tls_ca=ca, token=TOKEN) as client, pytest.raises(ServerError, match="agree on TLS"):
                client.check(boilers)


def test_the_server_accepts_only_valid_certificates_of_its_authority(with_certificates, ours, theirs, boilers):
    past = {"not_before": datetime(2001, 1, 1, tzinfo=UTC), "not_after": datetime(2002, 1, 1, tzinfo=UTC)}
    for cert, key in ((None, None), (theirs.cert, theirs.key), ours.issue("expired", "ems.invalid", **past)):
        client = Client(with_certificates, tls_ca=ours.ca, tls_cert=cert, tls_key=key)
        with client, pytest.raises(ServerError) as failure:
            client.check(boilers)
        assert failure.value.code == "UNAVAILABLE"
    cert, key = ours.issue("ems", "ems.invalid")
    with Client(with_certificates, tls_ca=ours.ca, tls_cert=cert, tls_key=key) as client:
        assert client.check(boilers) == []


def test_the_environment_is_for_a_server_and_not_for_local_services(with_token, ours, boilers, monkeypatch, tmp_path):
    (tmp_path / "token").write_text(f"{TOKEN}\r\n")
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(two_boilers()))
    monkeypatch.setenv("HEATPLAN_TOKEN_FILE", str(tmp_path / "token"))
    monkeypatch.setenv("HEATPLAN_TLS_CA", str(ours.ca))
    with Client(with_token) as remote, Client.local(workers=1) as local:
        assert remote.check(boilers) == local.check(boilers) == []
    assert run("check", tmp_path / "case.yaml").returncode == 0


def test_a_client_takes_tls_beyond_loopback_unless_told_not_to():
    # Nothing is called.
    near, far = [Address("127.0.0.1", 1)], [Address("elsewhere.invalid", 1)]
    assert [needs_tls(each, Credentials()) for each in (near, far, near + far)] == [False, True, True]
    assert not needs_tls(far, Credentials(insecure=True))
    assert needs_tls(near, Credentials(ca="ca.crt", insecure=True))


def test_unusable_secrets_are_named_and_not_shown(ours, theirs, tmp_path):
    for settings, cause in [
        ({"token": "too short"}, "16 to 1024 ASCII characters"),
        ({"token": f"{TOKEN} é"}, "16 to 1024 ASCII characters"),
        ({"tls_ca": tmp_path / "nowhere"}, "cannot read .*nowhere"),
        ({"tls_ca": ours.key}, "tls.key holds no certificate"),
        ({"tls_cert": ours.cert}, "give both"),
        ({"tls_cert": ours.cert, "tls_key": theirs.key}, "is not the private key of"),
    ]:
        with pytest.raises(ValueError, match=cause) as error:
            Client("127.0.0.1:0", **settings)
        assert settings.get("token", "PRIVATE KEY") not in str(error.value)
    assert TOKEN not in repr(Credentials(tokens=(TOKEN,)))


def test_metrics_are_guarded_and_probes_are_not(ours, theirs):
    def tls(authority=None):
        context = ssl.create_default_context(cafile=ours.ca)
        if authority:
            context.load_cert_chain(authority.cert, authority.key)
        return context

    credentials = Credentials(certificate=ours.cert, key=ours.key, client_ca=ours.ca, tokens=(TOKEN,))
    with closing(MetricsServer(ANY_LOOPBACK_PORT, Metrics().registry, credentials, lambda: False)) as server:
        assert get(server.url, tls(ours), TOKEN)[0] == 200
        assert get(server.url, tls(ours), OTHER_TOKEN) == get(server.url, tls(), TOKEN) == (401, "")
        with pytest.raises(OSError):
            get(server.url, tls(theirs), TOKEN)
        statuses = [get(server.url.replace("metrics", path), tls())[0] for path in ("healthz", "readyz", "other")]
        assert statuses == [200, 503, 404]
