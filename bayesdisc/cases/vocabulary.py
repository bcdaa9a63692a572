"""The words by which headers tell what their columns hold, in the languages of common sources.

A word only ever picks among columns whose content fits, and the pick is always noted.
"""

import re
from functools import lru_cache

from bayesdisc.cases.names import words

_words = lru_cache(maxsize=50_000)(words)


class Terms:
    """Patterns for whole words, written lowercase and without accents."""

    def __init__(self, *patterns: str) -> None:
        self.patterns = " ".join(patterns)
        self._word = re.compile("|".join(self.patterns.split()))

    def fits(self, name: str) -> bool:
        """Tell whether any word of `name` is one of these."""
        return any(map(self._word.fullmatch, _words(name)))

    def is_all_of(self, name: str) -> bool:
        """Tell whether `name` has words, and all are among these."""
        return bool(_words(name)) and all(map(self._word.fullmatch, _words(name)))


YEAR = Terms(r"(iso|epi|mmwr)?year yr (melde)?jahr ano anio anno annee jaar rok год 年")
MONTH = Terms("month monat mes mese mois maand месяц 月")
DAY = Terms("days? tag dia giorno jour dag день 日")
WEEK = Terms(
    r"(iso|epi|mmwr|year)?weeks? (epi)?wk \w*woche kw semana semaine settimana vecka uge uke",
    "viikko tydzien неделя 週 周 week(no|num) semanaepi",
)
SEASON = Terms("seasons? saison temporada stagione seizoen")
DATE = Terms(
    r"dates? (report|onset|event)date date(time|rep|stamp) timestamp \w*datum data fecha dato dt",
    r"tarih tanggal ngay дата \w*日付 \w*日期 \w*年月日 날짜 일자",
)
STEP = Terms("t time steps? timestep period zeit tiempo")
TIME = Terms(*(terms.patterns for terms in (YEAR, MONTH, DAY, WEEK, DATE, STEP)))
MMWR = Terms(r"mmwr\w* cdc epi epiweek epiwk epiyear epidemiologica")
START = Terms(
    r"(period|week)?start\w* begin\w* commencing from since inicio inicial desde debut von inizio"
)
END = Terms(r"(period|week)?end(ing|ed|date)? to until fin final fim hasta ende bis fine")
ISO = Terms(r"iso isoweek isoyear kw \w*woche")

PLACE = Terms(
    r"regi(on|one|ao|ons|oni|ones)? regio countr(y|ies)\w* states? provin[cz]\w* count(y|ies)",
    r"district[os]? distrito municip\w* city town locations? area(name|code)? place territor\w*",
    r"prefecture canton kanton depart[ae]?ment\w* dep jurisdiction geo geography admin\d? adm\d",
    r"zone node patch borough parish governorate entity nation fips nuts\d? \w*kreis bundesland",
    "land gemeente gemeinde comune comuna commune kommun[ea]? estado entidad uf pais pays paese",
    "ccaa comunidad ciudad cidade ville stadt oblast wojewodztwo powiat kraj okres fylke",
    r"регион область страна город 都道府県\w* 地区 省份? 城市 지역 시도",
)
# These name the regions only where no column has one of the words above.
LOCALITY = Terms(
    r"villages? wards? locality localidad\w* settlement neighbou?rhood suburb township subdistrict",
    r"subcounty chiefdom woreda lga upazila barangay bairro barrio quartier camp resid\w* wohnort",
)
# A place in a case's history, as against where the case is counted.
ELSEWHERE = Terms(
    r"travel\w* trip visit\w* abroad infect\w* infekt\w* expos\w* acqui\w* import\w* origin",
    r"origen origem source destination birth born nationality citizenship work death contagio",
    r"proceden\w* provenance provenienza viaje viagem voyage reise\w* nacimiento naissance",
)
NAME = Terms(r"\w*names? nom nombre nome naam label")
CODE = Terms(r"\w*codes? id ids geoid iso\d? fips uid codice codigo cod key abbr\w* nr ags")
STRATUM = Terms(
    r"age\w* sex[oe]? gender alter\w* geschlecht edad eta race ethnicity variant type tipo status",
    "variable measure metric indicator category disease pathogen outcome source weekday",
    "notes? comments?",
)

CASES = Terms(
    r"cases? confirm\w* positi[vf]\w* infect\w* casos? casi cas falle fall fallzahl\w* faelle",
    r"gevallen contagi\w* случаи \w*确诊\w* \w*陽性者\w* \w*感染者\w* \w*확진\w*",
)
COUNT = Terms("counts? n value number anzahl aantal reported incidence prevalence")
OTHER_OUTCOME = Terms(
    r"deaths? dead died deceased fatal\w* decedut\w* deces fallecid\w* muert[eo]s obitos?",
    r"\w*todes\w* recover\w* guariti recuperad\w* genesen\w* hospitali[sz]\w* admissions? icu",
    r"tests? tested tamponi vaccin\w* doses",
)
NOT_COUNT = Terms(
    r"lat latitude lon long lng longitude pop population\w* pop\w*data\d* einwohner\w* rates?",
    r"percent\w* pct per ratio inzidenz average avg mean smoothed index unnamed",
)
WINDOWED = Terms(r"rolling moving average avg mean smoothed (7|14|28)(d|days?)? sevenday")
NOWHERE = Terms(
    r"unknown unassigned unallocated unspecified missing other unbekannt onbekend desconocid[oa]",
    "inconnu ignorado sconosciuto",
)
CUMULATIVE = Terms(r"cum cumul\w* kumul\w* acumulad\w* 累计\w* 累計\w*")
TOTAL = Terms(
    r"tot total[eist]? totaal gesamt\w* insgesamt summe sum всего итого 合計 合计 总计 합계"
)
NEW = Terms(r"new daily weekly incident nuov[io] nuev[oa]s novos nouveaux neue? nieuwe 新增\w*")
CURRENT = Terms(r"active current\w* prevalen\w* attual\w* activ[oa]s ativos aktiv\w* infectious")
EVERYONE = Terms(
    TOTAL.patterns,
    "all alle todos tous tutti overall both grand ages sexes regions countries world worldwide",
    "global national nationwide subtotal",
)
ROW_NUMBER = Terms(r"id index idx no nr row unnamed column x \d+")

FOOTNOTE = (
    r"(?i)^\s*([*#†‡`]|(sources?|notes?|footnotes?|quelle|fuente|fonte|bron|last updated|updated"
    r"|data (as of|source)|generated|exported|downloaded)\b)"
)


_LEVELS = [
    Terms(r"countr(y|ies)\w* nation pais pays paese adm(in)?0"),
    Terms(r"states? regi(on|one|ao) estado bundesland oblast governorate uf adm(in)?1"),
    Terms(r"provin[cz]\w* depart[ae]?ment\w* prefecture canton"),
    Terms(r"count(y|ies) district[os]? distrito \w*kreis adm(in)?2"),
    Terms(r"municip\w* city town borough parish comun[ea] commune geme(ente|inde) adm(in)?3"),
    LOCALITY,
]
_SUMMARY = Terms(CUMULATIVE.patterns, "ytd max previous")


def area_level(name: str) -> int | None:
    """Give the size of area that a header names, from 0 for a country down to a village."""
    return next((level for level, terms in enumerate(_LEVELS) if terms.fits(name)), None)


def is_total(name: str) -> bool:
    """Tell whether a label stands for everything together, as "Total" and "All ages" do."""
    return EVERYONE.is_all_of(name) or TOTAL.fits(name)


def names_a_time(name: str) -> bool:
    """Tell "report week" from "cases per week", and from a sentence in a title."""
    if len(_words(name)) > 5 or "cases" in _words(name):
        return False
    is_measure = any(terms.fits(name) for terms in (CASES, OTHER_OUTCOME, NOT_COUNT, _SUMMARY))
    return DATE.fits(name) or (TIME.fits(name) and not is_measure)
