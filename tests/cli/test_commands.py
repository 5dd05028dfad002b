import datetime
import json
import os
import pty
import signal
import subprocess
import sys

import pytest

TIMES = "time\n3\n7\n12\n18\n27\n39\n55\n80\n"
COMMANDS = ("analyze", "forecast", "backtest", "fit", "sample", "run", "models", "datasets")
COMMANDS += ("effort", "change", "demonstrate")


def test_analyze_answers_and_writes_a_report(srjax, tmp_path):
    status, out, err = srjax("analyze bugs.csv --end 120", bugs=TIMES)
    assert (status, err) == (0, "")
    assert "Reliability is growing" in out
    assert "Too few failures" in out
    assert "srjax analyze bugs.csv --end 120" in (tmp_path / "bugs-report.html").read_text()


def test_analyze_json_has_the_promised_keys(srjax):
    status, out, err = srjax("analyze bugs.csv --end 120 --until 150 --json", bugs=TIMES)
    found = json.loads(out)
    assert status == 0
    assert "Read as times" in err
    assert (found["data"]["kind"], found["data"]["failures"], found["data"]["end"]) == (
        "times",
        8,
        120,
    )
    assert found["trend"]["statistic"] == pytest.approx(-2.4393, abs=1e-4)
    assert (found["forecast"]["until"], found["forecast"]["level"]) == (150, 0.9)
    count = found["forecast"]["failures"]
    assert count["lower"] <= count["median"] < count["upper"]
    (classic,) = (fit for fit in found["fits"] if fit["model"] == "goel-okumoto")
    assert classic["parameters"]["total"]["estimate"] == pytest.approx(8.23129, rel=1e-5)


@pytest.mark.parametrize("name", ["musa-sys1", "tohma", "musa-sys1g"])
@pytest.mark.slow
def test_analyze_on_real_histories(srjax, shared, tmp_path, name):
    (tmp_path / "data.csv").write_bytes((shared / "data" / "growth" / f"{name}.csv").read_bytes())
    status, out, _ = srjax("analyze data.csv --json")
    statuses = {fit["model"]: fit["status"] for fit in json.loads(out)["fits"]}
    assert status == 0
    assert statuses["goel-okumoto"] == ("boundary" if name == "musa-sys1g" else "converged")
    assert statuses["nhpp-weibull"] == "converged"


def test_fit_takes_the_kind_from_the_model(srjax):
    _, out, _ = srjax(
        "fit x.csv -m exponential -m weibull --bootstrap 99 --interval wald --json",
        x="time\n9\n2\n4\n",
    )
    first, second = json.loads(out)["fits"]
    assert (first["model"], first["method"], second["status"]) == (
        "exponential",
        "wald",
        "converged",
    )
    assert first["parameters"]["rate"]["estimate"] == pytest.approx(0.2)
    assert 0 < first["ks"]["bootstrap_pvalue"] < first["ks"]["pvalue"]
    assert "--kind lifetimes" in srjax("fit x.csv -m ptrc")[2]


def test_sample_saves_what_forecast_can_use(srjax, papers):
    options = "--model goel-okumoto --prior total=reciprocal --fix rate=0.003962"
    status, out, _ = srjax(f"sample c.csv {options} --save p.nc --json", c="end,count\n180,30\n")
    assert (status, json.loads(out)["divergences"]) == (0, 0)
    right = papers["goel_okumoto_known_rate"][0]
    for source in ("p.nc", f"c.csv {options}"):
        questions = "--until 240 --target-intensity 0.03 --at-most 5 --mission 9 "
        questions += "--next-failure 2 --costs 1 50 2"
        found = json.loads(srjax(f"forecast {source} {questions} --json")[1])
        values = [found[key]["value"] for key in ("at_most", "time_to_target", "intensity_limit")]
        assert values == pytest.approx(
            [right["at_most"][5], right["time_to_target"], right["intensity_upper_limit"]]
        )
    assert "after another 392 time units" in srjax(f"forecast p.nc {questions}")[1]


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("--target-intensity 0.2", 0),
        ("--target-intensity 0.002", 1),
        ("--target-intensity 0.2 --until 900 --at-most 0", 1),
        ("--until 900 --at-most 30", 0),
        ("--until 738.68 --at-most 0", 2),
        ("--criterion 2 50", 0),
        ("--criterion 1 50", 1),
        ("--criterion 0 50 --until 3000", 0),
        ("--criterion 2 50 --target-intensity 0.002", 1),
        ("--criterion 99 5000", 2),
        ("--criterion 1 0", 2),
        ("", 2),
    ],
)
def test_the_gate(srjax, options, status):
    assert srjax(f"forecast xie --gate {options}")[0] == status


def test_a_crash_is_not_taken_for_a_failed_gate(srjax, monkeypatch):
    monkeypatch.setattr("srjax.forecast", lambda *_, **__: 1 / 0, raising=False)
    status, _, err = srjax("forecast xie --gate --at-most 3")
    assert status == 3
    assert "ZeroDivisionError" in err


def test_backtest_scores_each_forecaster(srjax, tmp_path):
    status, out, _ = srjax("backtest xie -m goel-okumoto --origins 4 --json -o page.html")
    records = json.loads(out)["records"]
    assert status == 0
    assert [(r["model"], len(r["forecasts"])) for r in records] == [
        ("default", 4),
        ("goel-okumoto", 4),
    ]
    assert "y-plot" in (tmp_path / "page.html").read_text()


def test_the_listings(srjax):
    assert "gumbel (location μ, scale σ)" in srjax("models")[1]
    assert "ptrc" in [model["name"] for model in json.loads(srjax("models --json")[1])["models"]]
    assert [entry["failures"] for entry in json.loads(srjax("datasets --json")[1])["datasets"]] == [
        86,
        30,
        673,
    ]


@pytest.mark.parametrize(
    ("line", "text", "message"),
    [
        ("analyze x.csv", "interval\n4\n-1\n7\n", "3"),
        ("analyze x.csv", "time\n3\n7\ntwelve\n", "twelve"),
        ("analyze x.csv", "", "empty"),
        ("analyze missing.csv", "", "missing.csv"),
        ("analyze x.csv -o x.csv", TIMES, "the data file itself"),
        ("analyze x.csv --level 90", TIMES, "between 0 and 1"),
        ("analyze x.csv --until 5", TIMES, "after the end of observation"),
        ("fit x.csv --model goel-okumato", TIMES, "Did you mean goel-okumoto"),
        ("fit x.csv --model ptrc --fix scale", TIMES, "PARAMETER=VALUE"),
        ("fit x.csv --model ptrc --fix scale=big", TIMES, "must be a number"),
        ("forecast x.csv --model weibull", TIMES, "nhpp-weibull"),
        ("forecast x.csv --until 2025-01-01", TIMES, "no dates"),
        ("run x.csv", TIMES, "must be a mapping"),
    ],
)
def test_bad_input_is_one_message_and_status_2(srjax, line, text, message):
    status, _, err = srjax(line, x=text)
    assert status == 2
    assert err.startswith("Error: ")
    assert err.count("\n") == 1
    assert message in err


def test_a_files_text_cannot_drive_the_terminal(srjax):
    _, out, err = srjax("fit \x1b[2Jx.csv -m ptrc", **{"\x1b[2Jx": TIMES})
    assert "\\x1b[2Jx.csv" in out
    assert "\x1b" not in out + err


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example(srjax, command):
    status, out, _ = srjax(f"{command} --help")
    assert status == 0
    assert f"srjax {command}" in out.partition("Example:")[2]


def test_help_imports_nothing_heavy():
    script = "import sys, srjax.cli; print({'jax', 'numpy', 'matplotlib', 'yaml'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_terminal_sees_progress_and_ctrl_c_leaves_no_file(tmp_path):
    (tmp_path / "long.yaml").write_text(
        "model: exponential\nstudy: {grid: {rate: 1, size: 9}, replicates: 900000000}"
    )
    ours, theirs = pty.openpty()
    # A test runner in the background hands down an ignored Ctrl-C.
    script = (
        "import signal, srjax.cli; signal.signal(2, signal.default_int_handler); srjax.cli.main()"
    )
    arguments = [sys.executable, "-c", script, "run", "long.yaml", "-o", "out"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(arguments, cwd=tmp_path, stderr=theirs, env=environment) as process:
        os.close(theirs)
        shown = b""
        while not (tmp_path / "out" / "checkpoint.npz").exists():
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
    os.close(ours)
    assert b"Simulating" in shown
    assert process.returncode == 130
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["checkpoint.npz"]


def test_strict_makes_a_doubt_an_error(srjax, tmp_path):
    doubtful = "time,Zeta\n3,4\n7,1\n12,2\n"
    status, _, err = srjax("fit bugs.csv -m power-law", bugs=doubtful)
    assert (status, "Warning: " in err) == (0, True)
    (tmp_path / "fit.yaml").write_text("model: power-law\ndata: bugs.csv\nfit: {}")
    for command in ("analyze bugs.csv", "forecast bugs.csv", "run fit.yaml"):
        status, out, err = srjax(f"{command} --strict")
        assert (status, out, "'Zeta'" in err) == (2, "", True)
    assert srjax("fit bugs.csv -m power-law --strict --column ignore=Zeta")[::2] == (0, "")


@pytest.mark.parametrize("time_of_day", ["", " 12:00"])
def test_no_gate_passes_on_the_future(srjax, time_of_day):
    def day(number):
        return datetime.date.today() + datetime.timedelta(days=number)

    past = "Created\n" + "".join(f"{day(-n)}{time_of_day}\n" for n in range(20, 40))
    gate = "forecast bugs.csv --criterion 5 7 --gate"
    assert srjax(f"{gate} --end {day(0)}", bugs=past)[0] == 0
    assert srjax(f"{gate} --end {day(9)}")[0] == 2
    status, _, err = srjax(gate, bugs=f"{past}{day(3)}{time_of_day}")
    assert (status, "runs into the future" in err) == (2, True)
    assert srjax(f"{gate} --end {day(-1)}")[0] == 0


def test_other_codes_warnings_are_not_doubts_about_the_data(srjax, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import warnings, srjax\nwarnings.warn('mind me')\nmodel = srjax.models.get('power-law')"
    )
    status, out, err = srjax("analyze bugs.csv -m mine.py:model --strict --json", bugs=TIMES)
    assert (status, json.loads(out)["warnings"]) == (0, [])
    assert "Other code says (UserWarning in mine.py): mind me" in err


def test_a_missing_argument_is_a_usage_error(srjax):
    assert srjax("analyze")[0] == 2
