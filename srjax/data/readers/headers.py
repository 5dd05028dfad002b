"""What a column's name says about it, in English, French, Spanish and German."""

import re
from functools import lru_cache

from srjax.data.readers.words import key, keys, words

# The project's and its peers' own names. They outrank everyday names for the same thing.
_FORMAL = {
    "time": keys("time, FT, T"),
    "interval": keys("interval, IF"),
    "end": keys("end"),
    "count": keys("count, FC, fault"),
    "cumulative": keys("CFC"),
    "event": keys("event"),
    "indicator": keys("indicator"),
    "lower": keys("lower"),
    "upper": keys("upper"),
    "number": keys("FN"),
}
_EVERYDAY = {
    "time": keys("lifetime, lifetimes, life, TTF, timestamp, elapsed, Ausfallzeit, Zeitpunkt"),
    "interval": keys("intervals, IFT, intervalle, intervalo, Intervall, Abstand"),
    "end": keys("ends, end time, period end, end of period, fin, Ende"),
    "start": keys("start, begin, start time, period start, début, inicio, Beginn"),
    "width": keys("width, widths, length, period length, duration, durée, duración, Dauer"),
    "event": keys("observed, failed"),
    "censored": keys("censored, censor, is censored, right censored, suspended"),
    "lower": keys("lower bound, left"),
    "upper": keys("upper bound, right"),
    "number": keys("no, nr, num, index, row, Unnamed: 0"),
    "id": keys(
        "id, iid, key, number, issue key, issue id, issue number, bug id, defect id, ticket,"
        "ticket id, work item id, clé, clé de ticket, ID de ticket, clave, clave de incidencia,"
        "ID de la incidencia, Schlüssel, Vorgangsschlüssel, Vorgangs-ID, work item key"
    ),
    "title": keys(
        "title, summary, subject, short desc, description, résumé, sujet, titre, resumen,"
        "asunto, título, Zusammenfassung, Thema, Titel"
    ),
    "issue type": keys(
        "issue type, work item type, work type, tracker, type de ticket,"
        "type de demande, type d'élément de travail, tipo de incidencia, tipo de actividad,"
        "tipo de elemento de trabajo, Vorgangstyp, Arbeitselementtyp, Arbeitstyp"
    ),
    "type": keys("type, bug type, kind, tipo, Typ"),
    "status": keys("status, state, bug status, état, statut, estado, Zustand"),
    "resolution": keys(
        "resolution, state reason, reason, resolved reason, resolución, motivo, raison, Lösung,"
        "Grund"
    ),
    "labels": keys("labels, label, tags, keywords, étiquettes, etiquetas, Stichwörter"),
    "severity": keys(
        "severity, bug severity, priority, sévérité, gravité, priorité, gravedad, prioridad,"
        "Schweregrad, Priorität"
    ),
    "pull request": keys("pull request, is pull request, is PR, head ref name, source branch"),
    "duplicate of": keys("dupe of, dup id, duplicate of, closed as duplicate of"),
    "url": keys("url, html url, web url"),
}
REPORT_ROLES = frozenset({"title", "issue type", "type", "status", "resolution", "labels"})

_UNITS = {
    "milliseconds": keys("ms, msec, milliseconds"),
    "seconds": keys("s, sec, secs, second, seconds, secondes, segundos, Sekunden"),
    "minutes": keys("min, mins, minute, minutes, minutos, Minuten"),
    "hours": keys("h, hr, hrs, hour, hours, heure, heures, hora, horas, Stunde, Stunden"),
    "days": keys("day, days, jour, jours, día, días, Tag, Tage"),
    "weeks": keys("week, weeks, wk, semaine, semaines, semana, semanas, Woche, Wochen, KW"),
    "months": keys("month, months, mois, mes, meses, Monat, Monate"),
    "years": keys("year, years, année, años, año, Jahr, Jahre"),
    "cycles": keys("cycles"),
}
_UNIT_OF = {word: unit for unit, spellings in _UNITS.items() for word in spellings}
_CALENDAR_UNITS = ("days", "weeks", "months", "years")
_PERIODS = keys("period, sprint, iteration, quarter, build, période, periodo, Periode")
_TIME = keys("time, times, temps, tiempo, Zeit, elapsed, FT")
_FAILURES = keys(
    "failures, bugs, defects, faults, errors, issues, crashes, incidents, tickets, problems,"
    "anomalies, bogues, défauts, défaillances, erreurs, pannes, fallos, fallas, errores,"
    "defectos, incidencias, Fehler, Ausfälle, Ausfällen, Fehlern, Defekte, Fehleranzahl"
)
_FAILURE = keys("failure, bug, defect, fault, error, issue, défaillance, panne, fallo, Ausfall")
_COUNT = keys("count, counts, FC, frequency, Anzahl, cantidad, nombre, nb, n, num, number, no")
_FOUND = keys(
    "new, found, detected, discovered, reported, opened, created, observed, raised, logged,"
    "submitted, filed, nouveaux, trouvés, détectés, nuevos, encontrados, detectados, neue,"
    "gefundene, gefunden"
)
_CUMULATIVE = keys(
    "cum, cumul, cumulative, cumulated, accumulated, running, cumulé, cumulés, cumulées,"
    "acumulado, acumulados, acumuladas, kumuliert, kumulierte, kumulativ"
)
_TOTAL = keys("total, totales, gesamt, Summe, sum")
_BETWEEN = keys(
    "between, inter, interfailure, interarrival, interval, IF, gap, gaps, TBF, entre, zwischen"
)
_FILLER = keys(
    "of, the, per, in, to, at, until, since, start, test, testing, execution, CPU, daily, weekly,"
    "monthly, d, de, des, du, par, por, número, der, pro"
)

_CREATION = _FOUND | keys(
    "creation, creationdate, createddate, createdat, createdon, opendate, open, occurred,"
    "occurrence, detection, discovery, report, submit, submission, entered, créé, créée, ouvert,"
    "ouverture, creado, creada, creación, apertura, erstellt, angelegt, gemeldet, eröffnet,"
    "Erstellungsdatum, Erstelldatum, Erstellung"
)
_DATE = keys("date, dates, datetime, timestamp, when, fecha, Datum")
# Matched inside a name's key, so that `changeddate` and `Letzte Änderung` are both caught.
_LATER_DATE = re.compile(
    "updat|chang|modif|edit|last|delta|clos|resol|fix|due|deadline|target|merg|view|complet|done|"
    "finish|verif|activ|assign|comment|reopen|releas|export|plan|milestone|misajour|miseajour|"
    "ferm|clotur|echeance|dernier|actualiz|cerrad|cierre|resuelt|vencim|ultim|aktualis|ander|"
    "erledigt|geschlossen|gelost|behoben|fallig|abgabe|letzt|aggiorn|atualiz|bijgewerkt|gewijzigd"
)
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """The role that a name suggests for a column that does not hold dates."""
    if name.strip() == "#":
        return "id"
    name = name.removeprefix("System.")  # Azure DevOps' field names
    # Brackets may hold a unit, but also the meaning, as in "Bugs (cumulative)" or "Bugs (open)".
    unbracketed = _BRACKETS.sub(lambda m: " " if unit_of(m[0]) else m[0], name)
    for table in (_FORMAL, _EVERYDAY):
        for role, names in table.items():
            if key(unbracketed) in names:
                return role
    return _role_of_phrase(set(words(name)), numbered="#" in name)


def _role_of_phrase(phrase: set[str], numbered: bool) -> str | None:
    units = phrase & _UNIT_OF.keys()
    rest = phrase - units - _FILLER
    about_failures = _FAILURES | _FAILURE
    if "since" in phrase and rest & {"last", "previous"}:
        return "interval"
    if rest & _BETWEEN:
        return "interval" if rest <= _BETWEEN | _TIME | about_failures | {"arrival"} else None
    if rest & _TIME:
        return "time" if rest <= _TIME | _CUMULATIVE | about_failures else None
    if rest and rest <= _CUMULATIVE and units:
        return "time"
    if rest <= _PERIODS | {"number", "no", "nr"} and (units or rest & _PERIODS):
        is_calendar = rest or any(_UNIT_OF[unit] in _CALENDAR_UNITS for unit in units)
        return "period" if is_calendar else "elapsed"
    if not rest or not rest <= about_failures | _COUNT | _FOUND | _CUMULATIVE | _TOTAL | _PERIODS:
        return None
    if rest & _CUMULATIVE:
        return "cumulative"
    if rest & _TOTAL:
        return "total"
    if units and not phrase & {"per", "in", "par", "por", "pro"}:
        return "elapsed"  # "Days to failure" is no count.
    if rest <= _FAILURE | {"number", "no", "num", "n"} and (rest & _FAILURE or numbered):
        return "number"  # "Failure" or "Bug no." numbers the rows.
    return "count"


def is_formal(name: str) -> bool:
    """Whether a name is exactly one that the project or a peer defines."""
    return any(key(name) in names for names in _FORMAL.values())


def is_known(name: str) -> bool:
    """Whether a cell reads as the name of a column."""
    return len(name) < 60 and (role_of(name) is not None or date_rank(name) in (0, 1, 2))


def is_unit(text: str) -> bool:
    """Whether a cell reads as a unit, as in a row of units below the header."""
    return key(text) in _UNIT_OF or bool(_BRACKETS.fullmatch(text.strip())) or text.strip() == "-"


def unit_of(name: str) -> str | None:
    """The unit of time that a name mentions."""
    return next((_UNIT_OF[word] for word in reversed(words(name)) if word in _UNIT_OF), None)


def says_cumulative(name: str) -> bool:
    """Whether a name calls its column a running total."""
    return bool(set(words(name)) & _CUMULATIVE)


def says_period_end(name: str) -> bool:
    """Whether a name says that its dates close their periods."""
    return bool(set(words(name)) & keys("end, ending, ended, until, to, fin, hasta, Ende, bis"))


def date_rank(name: str) -> int | None:
    """How surely a column of dates tells when failures were seen: 0 is best, 3 is unknown.

    None is a date of something else, such as an update.
    """
    if _LATER_DATE.search(key(name)):
        return None
    phrase = set(words(name)) - keys("system, at, on, le, el, am, de, UTC, ts, of")
    if phrase & _CREATION:
        return 0 if phrase <= _CREATION | _DATE | _TIME else 1
    plain = _DATE | _TIME | _FAILURE | _PERIODS | _UNIT_OF.keys()
    if phrase & plain and phrase <= plain | keys("end, ending, start, starting, beginning"):
        is_schedule = phrase & {"start", "end"} and not phrase & (_PERIODS | _UNIT_OF.keys())
        return 3 if is_schedule else 2
    return 3


def names_date(name: str) -> bool:
    """Whether a name promises dates, whatever its cells hold."""
    rank = date_rank(name)
    return rank == 0 or (rank == 2 and bool(set(words(name)) & _DATE))
