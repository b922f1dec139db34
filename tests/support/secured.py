"""An OpenSearch node with TLS and passwords. Its one user at first is `admin`."""

import json
import subprocess
import time
from contextlib import contextmanager, suppress

import trustme
from cryptography.hazmat.primitives import serialization
from servers import HTTP_CLIENT, cluster, fetch, java_home

import wazn

VERSION, PASSWORD = "2.19.4", "Only-for-this-test-7Q"
REINDEX_NEEDS = [
    f"org.opensearch.client:opensearch-rest-client:{VERSION}",
    f"org.opensearch:opensearch-ssl-config:{VERSION}",
    *HTTP_CLIENT,
]
MUSTACHE = "com.github.spullara.mustache.java:compiler:0.9.14"


@contextmanager
def secured_node():
    with cluster("opensearch", VERSION, prepare=secure) as (node,):
        node.url = node.url.replace("http", "https")
        node.login = lambda user: wazn.Server(
            node.url.replace("//", f"//{user}:{PASSWORD}@"), ca_file=node.config / "ca.pem"
        )
        for _ in range(240):
            with suppress(wazn.WaznError):
                node.login("admin").connection.request("GET", ["_cluster", "health"])
                break
            time.sleep(0.5)
        else:
            raise RuntimeError((node.home / "output.log").read_text()[-3000:])
        yield node


def secure(node):
    node.add_plugin(fetch(f"org.opensearch.plugin:opensearch-security:{VERSION}.0:zip"))
    node.add_module("reindex-client", "index.reindex.Reindex", *REINDEX_NEEDS)
    node.add_module("lang-mustache-client", "script.mustache.Mustache", MUSTACHE)
    authority = trustme.CA()
    certificate = authority.issue_cert("127.0.0.1", common_name="node")
    authority.cert_pem.write_to_path(node.config / "ca.pem")
    certificate.cert_chain_pems[0].write_to_path(node.config / "node.pem")
    key = serialization.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    (node.config / "node.key").write_bytes(key.private_bytes(*form, serialization.NoEncryption()))
    hasher = ["bash", "plugins/opensearch-security/tools/hash.sh", "-p", PASSWORD]
    environment = {"OPENSEARCH_JAVA_HOME": str(java_home(17, 21)), "PATH": "/usr/bin:/bin"}
    hashed = subprocess.check_output(hasher, cwd=node.home, env=environment, text=True).split()[-1]
    users = {
        "_meta": {"type": "internalusers", "config_version": 2},
        "admin": {"hash": hashed, "backend_roles": ["admin"]},
    }
    (node.config / "opensearch-security/internal_users.yml").write_text(json.dumps(users))
    files = {"pemcert": "node.pem", "pemkey": "node.key", "pemtrustedcas": "ca.pem"}
    settings = {
        "ssl.http.enabled": True,
        "allow_default_init_securityindex": True,
        "restapi.roles_enabled": ["all_access"],
        **{
            f"ssl.{layer}.{k}_filepath": v
            for layer in ("http", "transport")
            for k, v in files.items()
        },
    }
    return {f"plugins.security.{name}": value for name, value in settings.items()}
