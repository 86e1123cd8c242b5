"""Usage: wheel_and_sdist.py FOLDER

Writes the package's sdist there, and a wheel made from it that carries its shared libraries."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1] / "python"

# auditwheel takes these for granted, but a slim container or a cluster's node may lack them.
ALSO_CARRIED = {"libX11.so.6", "libXext.so.6", "libXrender.so.1", "libexpat.so.1"}


def repair(wheel: Path, folder: Path, scratch: Path) -> Any:
    """auditwheel has no option to carry more, so it reads a changed copy of its policies."""
    from auditwheel import libc, main, policy

    policies = json.loads(policy._POLICY_JSON_MAP[libc.Libc.GLIBC].read_text())
    for each in policies:
        each["lib_whitelist"] = sorted(set(each["lib_whitelist"]) - ALSO_CARRIED)
    changed = policy._POLICY_JSON_MAP[libc.Libc.GLIBC] = scratch / "policies.json"
    changed.write_text(json.dumps(policies))
    sys.argv[1:] = ["repair", "--wheel-dir", str(folder), str(wheel)]
    return main.main()


def make_both(folder: Path, scratch: Path) -> Any:
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "--outdir", scratch, PACKAGE], check=True)
    (sdist,), (wheel,) = scratch.glob("*.tar.gz"), scratch.glob("*.whl")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / sdist.name).write_bytes(sdist.read_bytes())
    return repair(wheel, folder, scratch)


with tempfile.TemporaryDirectory() as temporary:
    sys.exit(make_both(Path(sys.argv[1]), Path(temporary)))
