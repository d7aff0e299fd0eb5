"""Signing in to servers. A proxy checks the kinds that these builds of the servers cannot issue, and speaks TLS."""

import datetime
import ipaddress
import ssl
from urllib.parse import quote

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from gateway.engines import open_graph, open_index
from gateway.errors import BackendUnavailable, SetupError
from gateway.graph.port import Change, Guard
from gateway.settings import Settings
from tests.engines.test_index_port import LAYOUT, contents, document, fill
from tests.support.pairings import require_chosen
from tests.support.proxy import Message, Proxy
from tests.support.servers import PASSWORD, USER, Fuseki

QUADS = [(f"urn:s{number}", "urn:p", '"größe ' + "x" * 500, "urn:test:graph") for number in range(2000)]


@pytest.fixture
def write_and_read(run):
    async def use(**settings):
        async with open_graph(Settings(**settings)) as store:
            assert await store.apply(Change([Guard("urn:test:graph", "urn:s0", "urn:q", None)], insert=QUADS))
            assert await store.triples(["urn:s0"], ("urn:test:graph",)) == [QUADS[0][:3]]

    return lambda **settings: run(use(**settings))


@pytest.fixture
def look_for_index(run):
    async def use(**settings):
        async with open_index(Settings(**settings), LAYOUT) as index:
            assert await index.fingerprint() is None

    return lambda **settings: run(use(**settings))


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """A server's context, and the file of the certificate that vouches for it."""
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=test")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    folder, pem = tmp_path_factory.mktemp("tls"), serialization.Encoding.PEM
    (folder / "ca.pem").write_bytes(builder.add_extension(address, False).sign(key, hashes.SHA256()).public_bytes(pem))
    (folder / "key.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "ca.pem", folder / "key.pem")
    return context, folder / "ca.pem"


def only_with(header):
    return lambda request: None if request.headers.get("authorization") == header else Message("401", {}, b"")


def refused(attempt, why="credentials", **settings):
    with pytest.raises(BackendUnavailable, match=why) as failure:
        attempt(**settings)
    assert "wrong-secret" not in f"{failure.value.message} {failure.value.detail}"


@pytest.mark.parametrize("kind", ["basic", "digest"])
def test_fuseki_with_a_password(write_and_read, kind):
    require_chosen("fuseki")
    with Fuseki(auth=kind) as server:
        settings = server.settings | {"sparql_auth": kind}
        refused(write_and_read, **settings)
        refused(write_and_read, **settings, sparql_user=USER, sparql_password="wrong-secret")
        write_and_read(**settings, sparql_user=USER, sparql_password=PASSWORD)
        in_url = server.settings["sparql"].replace("//", f"//{USER}:{quote(PASSWORD, safe='')}@")
        write_and_read(**settings | {"sparql": in_url})


def test_virtuoso_with_digest(servers, write_and_read):
    with servers.graph("virtuoso") as server:
        url = server.url + "/sparql-auth"
        settings = {"sparql": url, "sparql_update": url, "sparql_auth": "digest", "sparql_user": "dba"}
        write_and_read(**settings, sparql_password="dba")


def test_a_bearer_token_over_tls(servers, write_and_read, tls):
    with servers.graph("oxigraph") as server, Proxy(server, tls[0]) as proxy:
        proxy.intercept = only_with("Bearer right")
        refused(write_and_read, "cannot be reached", **proxy.settings, sparql_token="right")
        assert proxy.requests == []
        refused(write_and_read, **proxy.settings, sparql_ca_file=tls[1], sparql_token="wrong-secret")
        write_and_read(**proxy.settings, sparql_ca_file=tls[1], sparql_token="right")


def test_an_api_key_over_tls(servers, look_for_index, tls):
    with Proxy(servers.search("elasticsearch"), tls[0]) as proxy:
        proxy.intercept = only_with("ApiKey aWQ6a2V5")
        refused(look_for_index, "cannot be reached", **proxy.settings, elasticsearch_api_key="id:key")
        assert proxy.requests == []
        settings = proxy.settings | {"elasticsearch_ca_file": tls[1]}
        refused(look_for_index, **settings, elasticsearch_api_key="wrong-secret")
        for key in ("id:key", "aWQ6a2V5"):
            look_for_index(**settings, elasticsearch_api_key=key)


def test_a_search_checks_the_certificate_and_signs_in(servers, opened, run, tls):
    server = servers.search("elasticsearch")
    with Proxy(server, tls[0]) as proxy:
        proxy.intercept = only_with("ApiKey aWQ6a2V5")
        settings = proxy.settings | {"elasticsearch_api_key": "id:key"}
        trusting = opened(open_index(Settings(**settings, elasticsearch_ca_file=tls[1]), LAYOUT))
        assert contents(run, fill(run, trusting, [document("a")])) == {"a": 1}
        proxy.requests.clear()
        wary = opened(open_index(Settings(**settings), LAYOUT))
        wary.cluster.product = trusting.cluster.product  # so that the search is its first request
        with pytest.raises(BackendUnavailable, match="cannot be reached"):
            contents(run, wary)
        assert proxy.requests == []
    server.remove_indexes(settings["index_prefix"])


def test_a_redirect_is_not_followed(servers, write_and_read):
    with servers.graph("oxigraph") as server, Proxy(server) as proxy, Proxy(server) as elsewhere:
        proxy.intercept = lambda request: Message("302", {"location": elsewhere.settings["sparql"]}, b"")
        for auth in ("basic", "digest"):
            refused(write_and_read, "no SPARQL endpoint", **proxy.settings, sparql_user=USER, sparql_auth=auth)
        assert elsewhere.requests == []


def test_settings_that_contradict_each_other(servers, write_and_read, look_for_index, tmp_path):
    (tmp_path / "ca.pem").write_text("no certificate")
    with servers.graph("oxigraph") as server:
        query, nodes = {"sparql": server.settings["sparql"]}, {"elasticsearch": (server.url,)}
        for attempt, settings, message in (
            (write_and_read, {"sparql_update": server.url}, "needs --sparql"),
            (write_and_read, {**server.settings, "sparql_graph": ("urn:g",)}, "attached"),
            (write_and_read, {**query, "sparql_graph": ("catalogue",)}, "absolute IRI"),
            (write_and_read, {**query, "sparql_user": "a", "sparql_token": "b"}, "not both"),
            (write_and_read, {**query, "sparql_ca_file": tmp_path / "missing.pem"}, "missing.pem"),
            (write_and_read, query, "reading only"),
            (look_for_index, {**nodes, "elasticsearch_ca_file": tmp_path / "ca.pem"}, "PEM"),
            (look_for_index, {**nodes, "index_prefix": "a*"}, "index-prefix"),
        ):
            with pytest.raises(SetupError, match=message):
                attempt(**settings)
