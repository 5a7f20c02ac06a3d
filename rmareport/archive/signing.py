"""Optional Ed25519 signatures over a run's manifest, with a key that is kept outside the workspace."""

import os
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from rmareport.archive.workspace import Workspace
from rmareport.errors import ConfigError

KEY_VARIABLE = "RMAREPORT_SIGNING_KEY"


def make_key(path: Path) -> Path:
    """Write a private key that only its owner can read, and beside it the public key, whose path is returned."""
    public = path.with_name(path.name + ".pub")
    if path.exists() or public.exists():
        raise ConfigError(f"{path} or its .pub exists already, and a lost key cannot be made again. Name a new file.")
    key = Ed25519PrivateKey.generate()
    pem = serialization.Encoding.PEM
    path.touch(0o600, exist_ok=False)
    path.write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
    public.write_bytes(key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo))
    return public


def signing_key(workspace: Workspace) -> Ed25519PrivateKey | None:
    """The private key that the environment names, or None if runs are not to be signed."""
    if not os.environ.get(KEY_VARIABLE):
        return None
    try:
        path = Path(os.environ[KEY_VARIABLE]).resolve()
        key = serialization.load_pem_private_key(path.read_bytes(), None)
    except (OSError, ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise ConfigError(f"{KEY_VARIABLE} must be the path of an Ed25519 private key, as `rmareport keygen` writes.")
    if path.is_relative_to(workspace.folder):
        raise ConfigError(
            "The signing key is inside the workspace, where whoever changes a run could sign it. Move it."
        )
    return key


def read_public_key(path: Path) -> str:
    """The public key in a PEM file, in hexadecimal, as a manifest states it."""
    try:
        key = serialization.load_pem_public_key(path.read_bytes())
    except (OSError, ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise ConfigError(f"{path} is not an Ed25519 public key.")
    return key.public_bytes_raw().hex()


def is_signed(content: bytes, signature: bytes, public_key: str) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key)).verify(signature, content)
    except (InvalidSignature, ValueError):
        return False
    return True
