"""The roles that a survey's columns can have. The reader, the page's menus and the manual's table all come from here.

To add a role, add its entry. A yes-or-no role is then read into the survey's rows under its own name, and its words
for yes and no, if it has any of its own, go in `tabular/words.toml`.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from bayesinc import units
from bayesinc.tabular.words import plain, usual_words
from bayesinc.wording import Option

Kind = Literal["yes or no", "time", "date", "year", "month", "count", "number", "name"]
Part = Literal["answers", "last test", "totals", "design"]


@dataclass(frozen=True)
class Role:
    """What a column can be to a survey. A column headed by a role's name has that role, unless it is of the design.

    Attributes:
        name: As the option `column` spells it.
        label: A few words, for a menu.
        meaning: What the column holds, in whole sentences.
        kind: The kind of answer in its cells.
        part: The part of a survey that it describes. Each column of the design is named by an option of its own,
            since a column headed "weight" may hold body weights.
        common: Whether most files have it, so that a form shows it unasked.
        unit: For a time, the unit that the role's name states. One menu, that of `time_since_test`, serves them all.
        in_totals: What the column holds in a table of group totals, for a role that such a table has too.
        usual_headers: Regular expressions for the headers that suggest it, in lower case with _ between words. Nothing
            is read on these grounds: they make a warning, an offered fix or a proposal.
        breadth: Where a header suggests several roles, the least broad wins.
        sets_aside: For a yes-or-no role whose yes puts a person outside the analysis: what such people have.
        if_unread: What such a column is, and what leaving it unread does, where that is worth a warning.
    """

    name: str
    label: str
    meaning: str
    kind: Kind
    part: Part = "answers"
    common: bool = False
    unit: str | None = None
    in_totals: str = ""
    usual_headers: tuple[str, ...] = ()
    breadth: int = 0
    sets_aside: str = ""
    if_unread: tuple[str, str] | None = None

    @property
    def meanings(self) -> tuple[str, ...]:
        """What a code of a yes-or-no column can be said to mean. Other kinds have no fixed list."""
        return (*usual_words(self.name), "indeterminate", "missing") if self.kind == "yes or no" else ()

    def given_to(self, header: str) -> Option:
        """The option that gives this role to a column, or to "none"."""
        return Option(self.name, header) if self.part == "design" else Option("column", header, key=self.name)

    def is_suggested_by(self, header: str) -> bool:
        return any(re.search(pattern, plain(header)) for pattern in self.usual_headers)


_AWARENESS = ("awareness", "the correction cannot use it")
_LAST_TEST = ("a last test", "the correction cannot use it")
_LAST = "(?=.*(last|prev|prior|most_?recent|derni|anteri|preced|ultim))"
_TEST = "(?=.*(test|tst|neg|depist|prueba|exame|serolog))"
_UNIT = "(days|weeks|months|years|jours|semaines|mois|ans|annees|dias|semanas|meses|anos)"
_VISIT = (
    "(screen|visit|interview|survey|enrol|collect|sample|enquete|entretien|entrevista|encuesta|inquerito|triagem|tamiz)"
)

_ENTRIES = (
    Role(
        "hiv",
        "HIV result",
        "The result of the screening's HIV test, as 1/0, positive/negative, reactive/non-reactive, +/- or yes/no.",
        "yes or no",
        common=True,
        usual_headers=(
            "(^|_)(hiv|vih)(_?(1|final|test))*_?(status|result|resultat|res|pos|positive|final|$)",
            "serostatus|^(final_)?(status|result)$|final_outcome$|^hiv03$|^(estado|statut)_(serolog|vih|hiv)",
        ),
        breadth=9,
    ),
    Role(
        "recent",
        "Recency result",
        "The recency assay's result, as 1/0, recent/long-term or yes/no. One column of negative, recent and long-term "
        "can give the HIV result too.",
        "yes or no",
        common=True,
        in_totals="The positives who tested recent.",
        usual_headers=(
            "^(?!.*(date|fecha)).*(recen|rtri|(^|_)rita(_|$)|(^|_)lag_(final|result|class)|asante(_band|_result|$)|recient)",
        ),
        breadth=8,
    ),
    Role(
        "aware",
        "Already knew that they had HIV",
        "Whether a positive person knew of their infection before the screening.",
        "yes or no",
        common=True,
        usual_headers=(
            "aware|(^|_)(knew|knows?|known)_?($|(their_|own_)?(hiv|status|pos))",
            "(prev(ious(ly)?)?|prior|already|self_?report(ed)?)_?(hiv_?)?(diagnos|pos|dx)",
            "^((ever|hiv)_?)?diagnosed|^self_?report(ed)?(_hiv)?(_status)?$|^kp$|told_before",
            "(statut|positi[fv]e?|vih)_?(deja_)?connue?|(connai|conhec|conoc|sabe|sait).*(statut|estado|status|seropos)",
            "conhecia|conocia|^(ja_|ya_)?sabia|^savait|(positivo|estado|vih|hiv)_(conocido|conhecido)",
            "diagnostico_(previo|anterior)|diagnostic_anterieur|(^|_)(deja|ya|ja|previamente)_?(diagnosti|positi)",
        ),
        breadth=2,
        if_unread=_AWARENESS,
    ),
    Role(
        "undiagnosed",
        "Did not know that they had HIV",
        "The opposite of `aware`, for files that record it that way round.",
        "yes or no",
        usual_headers=(
            "undiagnos|unaware|not_(aware|diagnosed|known)|new(ly)?_?(diagnos|pos)|(^|_)undx",
            "(^|_)(non|nao|no)_diagnosti[cq]|(nouveau|nuevo|novo)_(diagnosti|positi)",
        ),
        breadth=1,
        if_unread=_AWARENESS,
    ),
    Role(
        "treated",
        "On treatment",
        "Whether antiretroviral drugs were found, or the viral load was suppressed. The treated are not recent.",
        "yes or no",
        common=True,
        in_totals="The positives who are treated or suppressed. They count among `recency_tested`, as not recent.",
        usual_headers=(
            "^((currently_)?on_?|sous_|e[mn]_)?(t?arvs?|art|tar)(_?(status|detected|use))?$|suppressed|^vls$",
            "^(on_|sous_|e[mn]_)?(treatment|traitement|tratamento|tratamiento)$",
        ),
        breadth=7,
    ),
    Role(
        "acute",
        "Acute infection",
        "Whether virus was found, but no antibodies.",
        "yes or no",
        usual_headers=("(^|_)(acute|ahi|naat_yield)(_|$)",),
    ),
    Role(
        "prep",
        "On prophylaxis",
        "Whether the person was taking pre-exposure prophylaxis at the screening. Those who were are set aside and "
        "counted, negatives and positives alike, since the estimate is of incidence without it.",
        "yes or no",
        usual_headers=(
            "^((currently_)?(on|taking|using|sous|em|en)_?|current_)prep$|^prep_(use|user|status|current)$",
        ),
        sets_aside="prophylaxis at the screening",
        if_unread=("a marker of prophylaxis", "people who take it count towards an incidence without it"),
    ),
    *(
        Role(
            f"{unit}_since_test",
            f"{unit.capitalize()} since the last HIV test",
            f"The time since the last HIV test, in {unit}.",
            "time",
            "last test",
            unit=unit,
        )
        for unit in units.UNITS_PER_YEAR
    ),
    Role(
        "time_since_test",
        "Time since the last HIV test",
        "The time since the last HIV test, with its unit in the header, in the cells, or given as an option.",
        "time",
        "last test",
        common=True,
        usual_headers=(
            "^(?!.*(result|place|site|type|where|viral|cd4|lieu|local|lugar))"
            "(?=.*(last|since|prev|prior|ago|derni|ultim|depuis|desde))(?=.*(test|tst|depist|prueba|exame))",
            f"^({_UNIT}_?(ago|since|depuis|desde|atras)|(hace|ha|il_y_a)_{_UNIT}|how_long_ago)$",
            f"^(?=.*(^|_){_UNIT}(_|$))(?=.*(neg|(^|_)(test|teste|prueba|depistage)(_|$)))(?!.*(result|viral|cd4|to_))",
            "^tslt$|^(last_neg(ative)?|when_tested|most_recent_(hiv_)?test|time_from_(hiv_)?test)$|^m?v826a?$",
        ),
        breadth=5,
        if_unread=_LAST_TEST,
    ),
    Role(
        "last_test_date",
        "Date of the last test",
        "The day, week, month or year of the last HIV test. It needs the date of the screening.",
        "date",
        "last test",
        usual_headers=(f"^(?=.*(date|when|fecha|(^|_)(data|dt)(_|$))){_LAST}{_TEST}",),
        breadth=4,
        if_unread=_LAST_TEST,
    ),
    Role(
        "last_test_year",
        "Year of the last test",
        "The year of the last HIV test. Without its month, a year counts whole.",
        "year",
        "last test",
        usual_headers=(
            "^hivtesty$|^hivtslsty$|last_?(hiv_?)?test_?(year|yr)$|^year_(of_)?last_(hiv_)?test",
            f"^(?!.*(depuis|desde))(annee|ano|anio)_{_LAST}{_TEST}",
        ),
        breadth=4,
        if_unread=_LAST_TEST,
    ),
    Role(
        "last_test_month",
        "Month of the last test",
        "The month of the last HIV test, beside its year.",
        "month",
        "last test",
        usual_headers=(
            "^hivtestm$|^hivtslstm$|last_?(hiv_?)?test_?month$|^month_(of_)?last_(hiv_)?test",
            f"^mes_{_LAST}{_TEST}",
        ),
        breadth=4,
    ),
    Role(
        "screening_date",
        "Date of the screening",
        "When the person was screened. It is needed where the last test is a date.",
        "date",
        "last test",
        usual_headers=(f"{_VISIT}.*date|(date|fecha|^data).*{_VISIT}",),
        breadth=6,
    ),
    Role(
        "screening_year",
        "Year of the screening",
        "The year of the screening, in place of its date.",
        "year",
        "last test",
    ),
    Role(
        "screening_month",
        "Month of the screening",
        "The month of the screening, beside its year.",
        "month",
        "last test",
    ),
    Role(
        "ever_tested",
        "Ever tested",
        "Whether the person had ever tested for HIV. No means never, though the time of the last test is empty.",
        "yes or no",
        "last test",
        usual_headers=(
            "ever_?(hiv_?)?test|hivtstever|tested_(before|ever)|^m?v781$",
            "^(deja|ja|alguna_vez|alguma_vez)_.*(test|depist|prueba)",
        ),
        breadth=3,
    ),
    Role(
        "count",
        "Number of people in the row",
        "How many people gave the row's answers. Without this column, each row is one person.",
        "count",
        usual_headers=(
            "^(n|count|counts|freq|frequency|fre?q?_?(weight|wt)|fweight|number|num|total|tally|total_n|n_total)$",
            "^(people|persons|participants|individuals|cases)$",
            "^(n|no|num|number|count|total)_(of_)?(people|persons|participants|individuals|obs)$",
            "^(effectifs?|nombre|nb|frequence|contagem|frequencia|quantidade|frecuencia|cantidad|conteo|recuento|casos)$",
            "^((n|nb|nombre|numero|total)_(de_)?)?(personnes|pessoas|personas|participantes)$",
            "^(count_of|nombre_de|contagem_de|cuenta_de|recuento_de)_",
        ),
        if_unread=("a count", "each row was taken as one person"),
    ),
    Role(
        "person",
        "Person's identifier",
        "What identifies a person, within their site or household. It shows whether any has more than one row.",
        "name",
        usual_headers=(
            "^(u?subjid|r?pid|ptid|patid|pin|uid|case_?id|id|id_?(no|num|number)|identifiant|identificador|matricule)$",
            "^((unique|study)_?)?(record|subj(ect)?|participante?|patient|paciente|client|cliente|person|persona|pessoa"
            "|individual|respondent|sujet|doente|utente|volunteer)(_?(id|identifier|no|num|number|code))?$",
            "^(study|screen(ing)?|unique|trial)_(id|no|number)$|^(id|code|codigo|numero|num|no|n)_((de|du|do|del)_)?"
            "(participante?|patient|paciente|sujet|sujeto|persona|personne|pessoa|client|cliente|individu[o]?|utente)$",
        ),
    ),
    Role("hiv_tested", "Number tested for HIV", "The people of the group who have an HIV result.", "count", "totals"),
    Role("negative", "Number negative", "The HIV-negative people, in place of `hiv_tested`.", "count", "totals"),
    Role("positive", "Number positive", "The HIV-positive people.", "count", "totals"),
    Role("recency_tested", "Number with a recency result", "The positives with a recency result.", "count", "totals"),
    Role(
        "design_effect_prevalence",
        "Design effect of prevalence",
        "The design effect of the group's HIV prevalence.",
        "number",
        "totals",
    ),
    Role(
        "design_effect_recency",
        "Design effect of recency",
        "The design effect of the group's share of recent results.",
        "number",
        "totals",
    ),
    Role(
        "weight",
        "Sampling weight",
        "The sampling weight, on any scale.",
        "number",
        "design",
        usual_headers=(
            "^(?!.*(kg|lbs?|body|birth|baby|loss)).*(weights?|weighting|wgt|wght|(^|_)wts?)(\\d*|var|_.*)$",
            "^((samp|sample|svy|hiv|final|per|p|design)wt\\d*|wt(final|mec|int).*|w|pw|ipw|i?(bt|int)wt0|hiv05|[hm]?v005)$",
            "^(?!.*(kg|corp|naiss))(poids|pond|ponderation|ponderacion|ponderacao|ponderador)(_.*)?$",
            "^(?!.*(kg|corp|nasc|nac))(pesos?|ponderadores|pondera)(\\d*|_.*)$",
            "^(fexp|fex|factor|fator|fac_exp|fa[ct]+or_(de_)?(expans|ponder|eleva).*|coef.*ponder.*)$",
        ),
        if_unread=("a sampling weight", "the estimate is unweighted"),
    ),
    Role("cluster", "Cluster", "The primary sampling unit.", "name", "design"),
    Role("stratum", "Stratum", "The stratum in which the unit was sampled.", "name", "design"),
)
ROLES = {role.name: role for role in _ENTRIES}
"""Every role by its name, in the order in which menus and tables list them."""


def names_in(*parts: Part) -> tuple[str, ...]:
    return tuple(role.name for role in _ENTRIES if role.part in parts)


@lru_cache(maxsize=2**15)
def suggested_by(header: str) -> str | None:
    """The name of the role that a header suggests."""
    fitting = [role for role in _ENTRIES if role.is_suggested_by(header)]
    return min(fitting, key=lambda role: role.breadth).name if fitting else None
