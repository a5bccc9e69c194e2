"""The embedding model: where it is, fetching it, and turning a text into a vector."""

import functools
import hashlib
import importlib.util
import logging
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from config import settings
from portal.core.errors import UnavailableError

REPOSITORY = "Xenova/all-MiniLM-L6-v2"
WEIGHTS, TOKENIZER = "model.onnx", "tokenizer.json"
# Each file's name in the repository, and its SHA-256.
_FILES = {
    TOKENIZER: (TOKENIZER, "da0e79933b9ed51798a3ae27893d3c5fa4a201126cef75586296df9b4d2c62a0"),
    WEIGHTS: (
        "onnx/model_quantized.onnx",
        "afdb6f1a0e45b715d0bb9b11772f032c399babd23bfc31fed1c170afc848bdb1",
    ),
}
MAX_TOKENS = 256
# A record says first what it is about, and later how it was made. The token at this position
# counts half as much as the first.
_HALF_WEIGHT_AT = 8

Vector = NDArray[np.float32]

log = logging.getLogger(__name__)


class Model:
    """A sentence embedding model in ONNX form, which runs on the calling thread alone."""

    def __init__(self, folder: Path) -> None:
        import onnxruntime
        from tokenizers import Tokenizer, Truncation

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(folder / WEIGHTS, options)
        self._inputs = [each.name for each in self._session.get_inputs()]
        tokenizer = Tokenizer.from_file(str(folder / TOKENIZER))
        tokenizer.padding, tokenizer.truncation = None, Truncation(MAX_TOKENS)
        self._tokenizer = tokenizer.compile()
        # Vectors of two models, or of two ways of pooling, cannot be compared.
        self.name = f"{_checksum(folder / WEIGHTS)[:12]}/{_HALF_WEIGHT_AT}"

    def embed(self, text: str) -> Vector:
        """The weighted sum of the vectors of the text's tokens, scaled to length 1."""
        ids = np.array([self._tokenizer.encode(text[: MAX_TOKENS * 10]).ids], np.int64)
        given = {"input_ids": ids, "attention_mask": np.ones_like(ids), "token_type_ids": 0 * ids}
        tokens = self._session.run(None, {name: given[name] for name in self._inputs})[0][0]
        return unit((1 / (1 + np.arange(len(tokens)) / _HALF_WEIGHT_AT)) @ tokens)

    def knows(self, word: str) -> bool:
        """Whether a word is whole in the model's vocabulary, or nearly so."""
        pieces = len(self._tokenizer.encode(word, add_special_tokens=False).ids)
        return word.isalpha() and pieces <= 1 + len(word) // 8


def unit(vectors: NDArray[np.floating]) -> Vector:
    """A vector, or each row of a matrix, scaled to length 1."""
    scaled: Vector = (vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)).astype(np.float32)
    return scaled


def current_model() -> Model | None:
    """The model, unless it is switched off, not installed, or not fetched yet."""
    folder = _folder()
    return _loaded(folder) if folder and (folder / WEIGHTS).exists() else None


def is_to_be_fetched() -> bool:
    """Whether the default model is wanted and missing, and the server may fetch it."""
    folder, may_fetch = _folder(), settings().background_fetches != "off"
    return bool(folder and may_fetch and not settings().meaning and not (folder / WEIGHTS).exists())


def lacks_libraries() -> bool:
    """Whether meaning is not switched off, but its optional libraries are not installed."""
    return settings().meaning.lower() != "off" and not _is_installed()


def fetch() -> None:
    """Download the default model into the cache. The weights arrive last, and all at once."""
    from huggingface_hub import hf_hub_download
    from huggingface_hub.utils.tqdm import disable_progress_bars

    disable_progress_bars()
    folder = _default_folder()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        for name, (remote, checksum) in _FILES.items():
            try:
                path = Path(hf_hub_download(REPOSITORY, remote, local_dir=scratch, token=False))
            except Exception as error:
                raise UnavailableError(f"{REPOSITORY} could not be fetched: {error}") from error
            if _checksum(path) != checksum:
                raise UnavailableError(f"{remote} of {REPOSITORY} is not the file expected.")
            path.replace(folder / name)


def _folder() -> Path | None:
    chosen = settings().meaning
    if chosen.lower() == "off" or not _is_installed():
        return None
    return Path(chosen).expanduser() if chosen else _default_folder()


def _default_folder() -> Path:
    return settings().cache / "all-MiniLM-L6-v2"


@functools.cache
def _is_installed() -> bool:
    return all(map(importlib.util.find_spec, ("onnxruntime", "tokenizers")))


@functools.lru_cache(maxsize=1)
def _loaded(folder: Path) -> Model | None:
    try:
        return Model(folder)
    except Exception as error:  # Neither library has a base class for its errors.
        log.warning("Searching by meaning is off: the model in %s is unusable: %s", folder, error)
        return None


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
