"""The flags for TLS and tokens. Each stands for a variable of the environment, which is where they are read."""

import os
from argparse import ArgumentParser, Namespace

_VARIABLES = {
    "token_file": "HEATPLAN_TOKEN_FILE",
    "tls_ca": "HEATPLAN_TLS_CA",
    "tls_cert": "HEATPLAN_TLS_CERT",
    "tls_key": "HEATPLAN_TLS_KEY",
    "tls_client_ca": "HEATPLAN_TLS_CLIENT_CA",
    "insecure": "HEATPLAN_INSECURE",
}


def add_security_flags(parser: ArgumentParser, *, is_server: bool = False) -> None:
    group = parser.add_argument_group("security", "Each has a variable too, such as HEATPLAN_TLS_CA for --tls-ca.")
    files = {
        "--token-file": "a file of the tokens to accept, one a line" if is_server else "a file with the token to send",
        "--tls-ca": "who signed the certificate of the server that is called (default: the public authorities)",
        "--tls-cert": "the certificate that this end shows, in PEM form",
        "--tls-key": "the private key of that certificate, in PEM form with no password",
    }
    if is_server:
        files["--tls-client-ca"] = "accept only callers with a certificate that this authority signed"
    for flag, meaning in files.items():
        group.add_argument(flag, metavar="FILE", help=meaning)
    group.add_argument(
        "--insecure", action="store_const", const="1", help="allow addresses beyond loopback with no encryption"
    )


def apply_security_flags(arguments: Namespace) -> None:
    # A command that starts its own services must not show them what is meant for a server.
    if arguments.command != "serve" and not getattr(arguments, "server", None):
        for variable in (*_VARIABLES.values(), "HEATPLAN_TOKEN"):
            os.environ.pop(variable, None)
        return
    for name, variable in _VARIABLES.items():
        if value := getattr(arguments, name, None):
            os.environ[variable] = value
