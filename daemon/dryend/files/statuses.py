"""Which rows of an orders file are still to be made."""

import json
import re
from collections import Counter
from collections.abc import Mapping

from dryend.files.cells import NOTHING
from dryend.files.sheets import text_of, tidy
from dryend.files.table import Table
from dryend.model.conventions import Status
from dryend.model.errors import InputError
from dryend.model.names import fold, plain

_WORDS: dict[Status, str] = {
    "open": "open, opened, new, active, released, confirmed, approved, firm, planned, scheduled,"
    "unscheduled, pending, in progress, abierto, abierta, pendiente, activo, aberto, aberta,"
    "em aberto, pendente, liberado, liberada, offen, freigegeben, ouvert, ouverte, en cours,"
    "aperto, aperta, acik, เปิด",
    "cancelled": "cancelled, canceled, cancel, void, voided, deleted, cancelado, cancelada,"
    "anulado, anulada, storniert, storno, annule, annulee, annullato, annullata, geannuleerd,"
    "iptal, ยกเลิก",
    "closed": "closed, complete, completed, done, finished, produced, shipped, delivered,"
    "dispatched, invoiced, cerrado, cerrada, terminado, terminada, entregado, entregada, facturado,"
    "fechado, fechada, encerrado, encerrada, concluido, concluida, entregue, faturado, finalizado,"
    "erledigt, abgeschlossen, geliefert, ferme, fermee, termine, terminee, solde, soldee, livre,"
    "livree, chiuso, chiusa, evaso, evasa, gesloten, kapali, ปิด",
}


def _key(word: str) -> str:
    return re.sub(r"[\s_.-]", "", plain(word))


_MEANINGS = {_key(word): status for status, words in _WORDS.items() for word in words.split(",")}


def usual_meaning(word: str) -> Status | None:
    return "open" if word.lower() in NOTHING else _MEANINGS.get(_key(word))


def read_statuses(table: Table, own: Mapping[str, Status]) -> list[Status]:
    """Raises InputError for a word that is neither usual nor among the plant's `own`."""
    cells, meanings = table.cells("status"), {fold(word): x for word, x in own.items()}
    words = {cell: text_of(tidy(cell)) for cell in set(cells)}
    known = {
        cell: status
        for cell, word in words.items()
        if (status := meanings.get(fold(word)) or usual_meaning(word))
    }
    if len(known) == len(words):
        return list(map(known.__getitem__, cells))
    unknown = Counter(words[cell][:60] for cell in cells if cell not in known).most_common(8)
    first = next(index for index, cell in enumerate(cells) if cell not in known)
    listing = ", ".join(f"{word!r} ({count:,} of the rows)" for word, count in unknown)
    example = json.dumps(unknown[0][0], ensure_ascii=False)
    raise InputError(
        f"{table.name}, row {table.numbers[first]}, column {table.places['status'].label!r}: "
        f"unknown status {listing}. Say whether each means open, cancelled or closed, under "
        f'[files] in the plant file: statuses = {{ {example} = "open" }}. '
        "To plan every row, set order_columns.status = []."
    )
