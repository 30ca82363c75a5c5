"""The names of months, weekdays and time zones. Words are listed as `fold` leaves them."""

_MONTHS = """
    january february march april may june july august september october november december
    januar februar marz april mai juni juli august september oktober november dezember
    janner feber maerz april mai juni juli august september oktober november dezember
    janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre
    enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
    gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
    janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro
    januari februari maart april mei juni juli augustus september oktober november december
    januari februari marts april maj juni juli augusti september oktober november desember
    stycznia lutego marca kwietnia maja czerwca lipca sierpnia wrzesnia pazdziernika listopada grudnia
    января февраля марта апреля мая июня июля августа сентября октября ноября декабря
    январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь
"""


def _months() -> dict[str, int]:
    """Each name, and its first three to five letters unless another month begins so too."""
    meanings: dict[str, set[int]] = {"mrz": {3}, "mrt": {3}}
    for at, name in enumerate(_MONTHS.split()):
        for spelling in (name, name[:3], name[:4], name[:5]):
            meanings.setdefault(spelling, set()).add(at % 12 + 1)
    return {spelling: min(months) for spelling, months in meanings.items() if len(months) == 1}


MONTHS = _months()

_WEEKDAYS = """
    monday tuesday wednesday thursday friday saturday sunday tues thur thurs
    montag dienstag mittwoch donnerstag freitag samstag sonntag mo di mi do fr sa so
    lundi mardi mercredi jeudi vendredi samedi dimanche
    lunes martes miercoles jueves viernes sabado domingo
    lunedi martedi mercoledi giovedi venerdi sabato domenica
    segunda terca quarta quinta sexta
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag
"""
WEEKDAYS = frozenset(spelling for name in _WEEKDAYS.split() for spelling in (name, name[:3]))

_FILLERS = "st nd rd th er o of the at de del den le um uhr a las as alle om kl feira r г года в"
FILLERS = frozenset(_FILLERS.split())
"""Words that may stand in a date and say nothing, as in `4th of March` and `4 de marzo de 2021`."""

_HOURS_AHEAD = {
    -10: "hst",
    -9: "akst",
    -8: "pst akdt",
    -7: "mst pdt",
    -6: "cst mdt",
    -5: "est cdt",
    -4: "edt",
    0: "z ut utc gmt wet",
    1: "cet mez bst west",
    2: "cest mesz eet sast",
    3: "eest msk",
    8: "hkt sgt awst",
    9: "jst kst",
    10: "aest",
    11: "aedt",
    12: "nzst",
    13: "nzdt",
}
ZONES = {name: hours * 60 for hours, names in _HOURS_AHEAD.items() for name in names.split()}
"""Minutes ahead of UTC. The American names mean what they do in mail, but elsewhere CST may be in China."""
