"""Plants one-line bugs in a copy of the tree, and says which test notices each. It runs without the corpus, and
the tests must pass to begin with.

With no seed, the bugs are the ones listed here, and the status is 1 if one survives. With a seed, operators and numbers
are changed at random in the lines added since a commit. A survivor may then be harmless, and needs a reader."""

import argparse
import filecmp
import json
import os
import random
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# The file, its text, the wrong text, and the test that must notice.
KNOWN = [
    ("runtime/engine/weave.c", "own->due = due > own->due ? due : own->due;", "(void)due;", "weave"),
    ("runtime/engine/weave.c", "other->patch == own->patch ? other->tile", "true ? other->tile", "weave"),
    ("runtime/api/handle.c", "settle_as_kept(api_lasting(solver), task)", "task", "choice"),
    ("runtime/mesher/cheapest.c", "(stay_boxes ? 1 : UNEVEN_CUBES)", "(stay_boxes ? 1 : 0.1)", "choice"),
    ("runtime/mesher/automatic.c", "  carve_evenly(all, sizes);\n", "", "mesher"),
    ("runtime/output/csv.c", "< 0.4999 &&", "< 0.6 &&", "text"),
    ("runtime/shot/spread.c", "!is_in_rows(around)", "true", "accuracy"),
    ("runtime/mesher/automatic.c", "layers->sponge || !layers->strips[side]", "true", "accuracy"),
    ("runtime/mesher/sizes.c", "SLOW_REACH 0.25", "SLOW_REACH 0.0", "mesher"),
    ("templates/integrators/leapfrog.lua", "{ turn = STRESS, resting = {} }", "{}", "quakes"),
    ("gen/spec/moment.lua", "vector(cos(rake) * cos(strike)", "vector(-cos(rake) * cos(strike)", "quakes"),
    ("gen/spec/moment.lua", "cos(rake) * sin(strike)", "2 * cos(rake) * sin(strike)", "quakes"),
    ("runtime/imaging/sums.c", "curved ? fabs(chart_metric(&problem->points, k, q, metric)) : 1", "curved ? 1 : 1",
     "born"),
    ("runtime/imaging/sums.c", "if (!problem->cells->cells[k].curved) factor", "factor", "gradient_cases"),
    ("runtime/engine/reel.c", "{drift->span, kick->span, kick->a}", "{drift->span, drift->span, kick->a}", "born"),
    ("runtime/engine/reel.c", "asleep |= asleep[c]", "asleep |= c % 8 == 7 || asleep[c]", "gradient"),
    ("runtime/imaging/born.c", "1 / scale);", "1.00001 / scale);", "born"),
    ("runtime/imaging/misfit.c", "*= weights[i] * computed", "*= computed", "imaging"),
    ("runtime/survey/gradient.c", "  tally_add(&state->sum, &before);\n", "", "tally"),
    ("runtime/python/wadg/torch.py", "if is_same else", "if True else", "imaging"),
    ("runtime/time/identity.c", "if ((found = differing_part(", "if (use != TO_KEEP_SHOT && (found = differing_part(",
     "survey"),
    ("runtime/operator/levels.c", "if (drift.error > SHARE_OF_STEPS * task->spec.accuracy) continue;", "", "levels"),
    ("runtime/job/wavelet.c", "shift - signal->delay", "shift", "text"),
    ("gen/spec/helpers.lua", "checked.delay or 1.5", "1.5", "text"),
    ("runtime/python/wadg/spec.py", '"ricker", {"frequency": frequency, "delay": delay}',
     '"ricker", {"frequency": frequency}', "survey"),
    ("runtime/job/shot.c", 'json_number(source, "delay", 0)', "0", "survey"),
    ("runtime/medium/specimen.c", "    if (kind->block_of[*w]) continue;\n",
     "    if (kind->block_of[*w]) continue;\n    if (*w == 2) { average_reduce(plan, fine, false, values); "
     "memcpy(fine, values, count * sizeof *fine); continue; }\n", "automatic"),
    ("runtime/medium/materials.c", "if (!slowest) results[1]", "if (true) results[1]", "automatic"),
    ("runtime/medium/record.c", "least[w] = fmin(least[w]", "least[w] = fmax(least[w]", "biot"),
    ("runtime/medium/damping.c", "fmax(size - least, 0) / 2", "0", "biot"),
    ("runtime/estimate/skin.c", "if (!holds_skin(", "if (holds_skin(", "biot"),
    ("templates/equations/biot.lua", "(2 / d - 2 / 3) * m.mu", "0 * m.mu", "biot"),
    ("templates/equations/maxwell.lua", "electric = m.conductivity }", "electric = 1.03 * m.conductivity }", "maxwell"),
    ("gen/equation/trial.lua", "if fastest > (1 + close)", "if fastest > (2 + close)", "equation"),
    ("gen/equation/impedance.lua", "is_turning and formula.symbols(", "false and formula.symbols(", "unusual"),
    ("runtime/equation/formula.c", "return -sin(x);", "return sin(x);", "unusual"),
    ("runtime/medium/medium.c", "if (is_wall) record_wall(", "if (!is_wall && is_wall) record_wall(", "radar"),
    ("runtime/medium/opaque.c", "0.02 + 2.5 * share", "0.02 + 0 * share", "radar"),
    ("runtime/mesher/sketch.c", "MOST_BEND * thinnest[v]", "MOST_BEND * facts[v].room", "radar"),
    ("runtime/mesher/untangle.c", "if (!is_bent || !is_folded(x))", "if (true || !is_folded(x))", "automatic"),
    ("runtime/mesher/jumps.c", "if (!finder->given->reference->physics->is_damped)", "if (true)", "radar"),
    ("gen/spec/medium.lua", "record.Y or record.Y_shear or 0", "record.Y or record.Y_bulk", "losses"),
    ("runtime/medium/materials.c", "json_number(row, strengths[1]", "0.9 * json_number(row, strengths[1]", "losses"),
    ("runtime/input/grid_rsf.c", "min_size(strcspn(request", "max_size(strcspn(request", "containers"),
    ("runtime/device/opencl_queue.c", "access == FOR_READING", "access != FOR_READING", "opencl"),
    ("runtime/mesher/web.c", "> web_rate(all, thinnest)", "< web_rate(all, thinnest)", "automatic"),
    ("runtime/input/grid_hdf5.c", "count == MOST_ARRAYS", "count != MOST_ARRAYS", "containers"),
    ("runtime/operator/fingerprint.c", "e < block_entries(block); e++", "e > 99; e++", "release_95c4f08"),
]

CHANGES = [(r" \+ ", " - "), (r" - ", " + "), (r" \* ", " / "), (r" / ", " * "), (r" \+= ", " -= "), (r" < ", " > "),
           (r" > ", " < "), (r" <= ", " > "), (r" >= ", " < "), (r" == ", " != "), (r" != ", " == "), (r" && ", " || "),
           (r" \|\| ", " && "), (r" and ", " or "), (r" or ", " and "), (r"\bfmax\(", "fmin("), (r"\bfmin\(", "fmax("),
           (r"\bmin_size\(", "max_size("), (r"\bmax_size\(", "min_size("), (r"(?<![\w.])2(?![\w.])", "3")]

UNSEEN = ("python", "tune", "trouble", "kernels", "opencl", "oclgrind")
TESTS = {path.stem: path.relative_to(ROOT) for folder in ("tests", "tests/long")
         for path in (ROOT / folder).glob("*.lua")}


def shell(line, folder, seconds=None, **variables):
    """Whether it succeeds in time."""
    words = ["timeout", "-k", "5", str(seconds or 0), "sh", "-c", line]
    environment = os.environ | {"CORPUS": "", "WADG_CACHE": str(folder / "cache")} | variables
    return subprocess.run(words, cwd=folder, env=environment, capture_output=True).returncode == 0


def git(*words):
    return subprocess.run(["git", *words], cwd=ROOT, check=True, capture_output=True, text=True).stdout


def copy_tree(folder):
    """Only what has changed, and with new dates, so that make builds just that again."""
    for name in git("ls-files", "--cached", "--others", "--exclude-standard").splitlines():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if (ROOT / name).exists() and not ((folder / name).exists() and filecmp.cmp(ROOT / name, folder / name, False)):
            shutil.copy(ROOT / name, folder / name)
            (folder / "tests.json").unlink(missing_ok=True)
    for build in ("build", "covered"):
        if not (folder / build).exists():
            (folder / build).mkdir()
            (folder / build / "venv").symlink_to(ROOT / "build/venv")


def survey_tests(folder):
    """Each test's seconds, and the lines of C that it runs. They are kept for the next seed."""
    kept = folder / "tests.json"
    tests = json.loads(kept.read_text()) if kept.exists() else {}
    assert shell("make -j2 tools BUILD=covered CFLAGS='-O2 --coverage'", folder)
    for test in sorted(set(TESTS) - set(tests)):
        shell("find covered -name '*.gcda' -delete", folder)
        start = time.monotonic()
        shell(f"prove --exec covered/tests/lua {TESTS[test]}", folder)
        tests[test] = {"seconds": time.monotonic() - start, "lines": {}}
        counts = subprocess.run("gcov -jt covered/runtime/*/*.gcda", shell=True, cwd=folder, capture_output=True)
        for file in (file for line in counts.stdout.splitlines() for file in json.loads(line)["files"]):
            tests[test]["lines"].setdefault(file["file"], []).extend(
                line["line_number"] for line in file["lines"] if line["count"])
        kept.write_text(json.dumps(tests))
    return tests


def tests_of(tests, file, number):
    """Those that may notice, the quickest first. gcov gives a statement only some of its lines, and
    sees neither the installed Python package's library nor the tuner's child processes."""
    def may_notice(name):
        if file.endswith(".py"):
            return "python" in (ROOT / TESTS[name]).read_text()
        lines = tests[name]["lines"].get(file, [])
        return file.endswith(".lua") or name in UNSEEN or any(abs(line - number) < 2 for line in lines)
    return sorted(filter(may_notice, tests), key=lambda name: tests[name]["seconds"])


def random_bugs(folder, seed, since):
    """Without end: (file, line number, the file's wrong text, the wrong line)."""
    places, file = [], None
    for line in git("diff", "-U0", since, "--", "runtime", "gen", "templates").splitlines():
        file = line[6:] if line.startswith("+++ ") else file
        if (hunk := re.match(r"@@ \S+ \+(\d+),?(\d*)", line)) and file.endswith((".c", ".lua", ".py")):
            places += [(file, int(hunk[1]) + i) for i in range(int(hunk[2] or 1))]
    draw = random.Random(seed)
    for file, number in draw.sample(places, len(places)):
        lines = (folder / file).read_text().split("\n")
        line = lines[number - 1]
        code = re.sub(r'.*""".*|"[^"]*"|^\s*(\*|#).*|/\*.*|-- .*|---.*', lambda found: "_" * len(found[0]), line)
        options = [(found, new) for old, new in CHANGES for found in re.finditer(old, code)]
        if options:
            found, new = draw.choice(options)
            new = new.replace("!=", "~=") if file.endswith(".lua") else new
            lines[number - 1] = line[:found.start()] + new + line[found.end():]
            yield file, number, "\n".join(lines), lines[number - 1].strip()


def try_bug(folder, file, text, limits):
    """Runs the tests that `limits` gives seconds for. Returns the first that fails, "" if none does, or None if the bug
    does not compile."""
    sound = (folder / file).read_text()
    (folder / file).write_text(text)
    try:
        if not shell("make -j2 tools", folder):
            return None
        failing = (name for name, seconds in limits.items()
                   if not shell(f"prove --exec build/tests/lua {TESTS[name]}", folder, seconds))
        return next(failing, "")
    finally:
        (folder / file).write_text(sound)


def try_known(folder):
    survivors = 0
    for file, right, wrong, test in KNOWN:
        text = (folder / file).read_text()
        assert text.count(right) == 1, f"{file} no longer has {right} once"
        caught = try_bug(folder, file, text.replace(right, wrong), {test: 600})
        print(f"{caught or 'SURVIVES':12} {file}: {right.strip()}", flush=True)
        survivors += not caught
    return survivors


def try_random(folder, seed, count, since):
    bugs, results = random_bugs(folder, seed, since), []
    drawn = [next(bugs) for _ in range(2 * count)]
    tests = survey_tests(folder)
    for file, number, text, line in drawn:
        if len(results) == count:
            break
        limits = {name: 30 + 3 * tests[name]["seconds"] for name in tests_of(tests, file, number)}
        caught = try_bug(folder, file, text, limits)
        if caught is not None:
            results.append(bool(caught))
            print(f"{caught or 'SURVIVES':12} {file}:{number}: {line}", flush=True)
    print(f"{sum(results)} of {len(results)} caught")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the copy")
    parser.add_argument("--seed", type=int)
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--since", default="6be85fa")
    asked = parser.parse_args()
    folder = asked.folder.resolve()
    copy_tree(folder)
    assert shell("make -j2 tools", folder), f"the copy in {folder} does not build"
    if asked.seed is None:
        sys.exit(try_known(folder) > 0)
    try_random(folder, asked.seed, asked.count, asked.since)


main()
