"""What headings, sheet names and row labels usually mean."""

import re
import unicodedata
from functools import lru_cache

PART_DATA = ("quantity", "release", "due", "weight", "family", "transfer")
TIMES = ("processing", "setup", "transport")
COLUMN_ROLES = ("part", "machine", "step", *TIMES, *PART_DATA, "ignore")

_UNITS = {
    "s": "s sec secs second seconds sek sekunden",
    "min": "min mins minute minutes minuten",
    "h": "h hr hrs hour hours std stunden",
    "d": "d day days tage",
}
_ROLES = {
    "part": "part job item product article sku component workpiece teil bauteil artikel produkt "
    "werkstuck pieza produit articulo partnumber pn",
    "label": "name id code order workorder wo lot batch auftrag los ref reference task material",
    "index": "no nr num number index idx row sno srno serial lfdnr pos position line unnamed",
    "machine": "machine station workstation workcenter workcentre resource equipment stage "
    "maschine arbeitsplatz maquina wc",
    "step": "step seq sequence routing schritt reihenfolge operationsequence opseq",
    "operation": "operation op process vorgang arbeitsgang",
    "processing": "processing proc run cycle duration machining pt bearbeitung bearbeitungszeit "
    "bearbeitungszeiten dauer zeit zeiten stuckzeit tiempo temps duree",
    "setup": "setup rustzeit rustzeiten rusten",
    "transport": "transport transportation transfer move travel transportzeit transportzeiten",
    "quantity": "quantity qty qnty lotsize batchsize lotqty batchqty orderqty orderquantity "
    "ordersize pieces pcs units count demand amount menge anzahl stuckzahl stuck losgrosse "
    "cantidad quantite",
    "release": "release released ready arrival available availablefrom earliest earlieststart "
    "start freigabe rj",
    "due": "due deadline delivery dueby needby required promised termin liefertermin fallig "
    "falligkeit echeance dj",
    "weight": "weight tardinessweight priorityweight penalty importance gewichtung wj",
    "priority": "priority prio prioritat",
    "family": "family partfamily productfamily setupfamily group partgroup productgroup "
    "setupgroup familie teilefamilie gruppe famille familia",
    "transfer": "transferbatch transferbatchsize transferlot transferqty sendahead",
    "changeover": "changeover changeovermatrix umrustzeit umrustzeiten",
    "from": "from fromto fromfamily previous von",
    "to": "to tofamily next nach",
    "total": "total sum grandtotal subtotal summe gesamt gesamtzeit gesamtsumme zwischensumme "
    "somme suma totale totaal \u03c3 ∑",
    "statistic": "average avg mean median minimum maximum load machineload mittelwert",
    "ignore": "description desc partdescription note comment remark customer client drawing "
    "revision rev price cost unitprice unitcost value status mass gewicht unit uom beschreibung "
    "bezeichnung bemerkung kunde preis zeichnung",
}
# In the tables beside that of the parts.
_SIDE_ROLES = {
    "station": "station stage workcenter workcentre",
    "buffer": "buffer buffersize places waitingplaces puffer",
    "max_wait": "maxwait maximumwait longestwait waitlimit",
    "down_from": "downfrom",
    "down_to": "downto downuntil",
    "downtime": "downtime maintenance breakdown stillstand",
}
_SIDE_ROLE_OF = {word: role for role, words in _SIDE_ROLES.items() for word in words.split()}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
# Words that add nothing to a heading: "Due date", "Part no.", "Setup times".
_FILLERS = frozenset(["time", "times", "date", "at", "name", "id", "no", "nr", "number", "code"])
_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_TRAILING_UNIT = re.compile(r"(?:\s+in)?[\s_/,]+([a-z]+)\.?$", re.IGNORECASE)


def tokens(text: str) -> list[str]:
    """Lower-case words and numbers, without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)
    )
    return re.findall(r"[^\W\d_]+|\d+|∑", plain)


def folded(name: str) -> str:
    """Equal for two spellings of one name: by case, width, spacing or a full stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())


def unit_of(word: str) -> str | None:
    return _UNIT_OF.get(word.strip(" .()[]").casefold())


def split_unit(heading: str) -> tuple[str, str | None]:
    """'Saw (min)' is Saw, in minutes. 'Mill D' and 'Lathe (H)' are just names."""
    if bracketed := _BRACKETED.search(heading):
        word = bracketed[1].removeprefix("in ").split("/")[0]
        if unit_of(word) and not (len(word) == 1 and word.isupper()):
            return heading[: bracketed.start()], unit_of(word)
    if (trailing := _TRAILING_UNIT.search(heading)) and unit_of(trailing[1]):
        rest = heading[: trailing.start()]
        if len(trailing[1]) > 1 or _role(rest) in (*TIMES, "release", "due", "changeover"):
            return rest, unit_of(trailing[1])
    return heading, None


@lru_cache(4096)
def role_of(heading: str) -> str | None:
    """The usual meaning of a heading, if it has one. A leading apostrophe marks a mere name."""
    if heading.startswith("'") or is_formula(heading):
        return None
    if heading == "#" or heading.startswith("Unnamed: "):
        return "index"
    if re.search(r"\b(kg|g|lbs?)\b", heading) and tokens(heading)[0] == "weight":
        return "ignore"
    rest, unit = split_unit(heading)
    if unit_of(heading) and len(heading) > 1:
        return "processing"
    return _role(rest if unit else _BRACKETED.sub("", heading))


def _role(text: str) -> str | None:
    words = tokens(re.sub(r"(?i)(\s+per\s+|\s*/\s*)(piece|part|unit|pc)$", "", text))
    core = "".join(word for word in words if word not in _FILLERS)
    whole = "".join(words)
    if whole in ("time", "times", "processtime", "operationtime", "optime", "machinetime"):
        return "processing"
    unspaced = re.sub(r"(times?|date|name|id|no|nr|number|nummer)$", "", whole)
    for key in (whole, core, whole.removesuffix("s"), core.removesuffix("s"), unspaced):
        if key in _ROLE_OF:
            return _ROLE_OF[key]
    starts_as_total = len(words) > 1 and _ROLE_OF.get(words[0]) == "total"
    return "total" if starts_as_total and not any(map(str.isdigit, words)) else None


def side_role_of(heading: str) -> str | None:
    """As `role_of`, in a table of stations or of downtime."""
    word = "".join(tokens(split_unit(heading)[0]))
    return _SIDE_ROLE_OF.get(word) or _SIDE_ROLE_OF.get(word.removesuffix("s")) or role_of(heading)


def looks_like(role: str, names: list[str]) -> bool:
    """Whether most are such as 'Machine 3' or 'M3' for machines, 'Job 3' or 'P3' for parts."""
    letters = {"machine": ("m", "mc", "ws"), "part": ("p", "j")}[role]
    stems = [words[0] if len(words := tokens(name)) == 2 else "" for name in names[:50]]
    return 2 * sum(stem in letters or _ROLE_OF.get(stem) == role for stem in stems) > len(stems)


def is_formula(text: str) -> bool:
    """Whether a spreadsheet program would run this text, on finding it in a CSV file."""
    return text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))


def is_special(name: str) -> bool:
    """Whether a name, written bare, would be read as something else."""
    if name.startswith("'"):
        return is_formula(name[1:]) or is_special(name[1:])
    words = tokens(name)
    return bool(
        role_of(name)
        or split_unit(name)[1]
        or name.startswith("#")
        or any(_ROLE_OF.get(word) in ("setup", "transport") for word in words)
    )


def as_name(text: str) -> str:
    """The name without the apostrophe that kept it from being misread."""
    guarded = text.startswith("'") and (is_formula(text[1:]) or is_special(text[1:]))
    return text[1:] if guarded else text


def heading_name(heading: str) -> str:
    return as_name(heading) if heading.startswith("'") else split_unit(heading)[0] or heading
