"""What box plants in other languages call their columns.

These words only suggest. The reader goes by the settings that are drafted from them, since a
word such as `largo` is a length in one language and a width in another.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache

from dryend.files.header import split_label
from dryend.model.names import plain

_WIDTH = "width, wid, ancho, anchura, largura, larg, breite, largeur, laize, larghezza, breedte,"
_WIDTH += "szerokosc, en, genislik, lebar, ширина, กว้าง, 宽"
_GRAMMAGE = "grammage, gsm, gramaje, gramatura, grammatura, grammatur, flachengewicht, gramaj, แกรม"
_UNIT = "unit, uom, um, unidad, unidade, einheit, me, unite, unita, birim, หน่วย"

ORDER_WORDS = {
    "order_id": "order, job, so, wo, pedido, orden, ordem, op, of, ot, auftrag, auftragsnummer,"
    "auftragsnr, commande, cde, ordine, commessa, ordernummer, zamowienie, zlecenie, siparis,"
    "numara, заказ, เลขที่ใบสั่ง, ใบสั่ง, 订单, id, folio, numero",
    "part": "part, line, pos, position, component, parte, partida, linea, linha, item, renglon,"
    "teil, ligne, poste, riga, seq, parca, ชนิดส่วนประกอบ, ส่วนประกอบ",
    "grade": "grade, board, quality, calidad, qualidade, composicao, composicion, qualitat, sorte,"
    "qualite, qualita, composizione, kwaliteit, kalite, jakosc, марка, เกรด, 材质, resistencia,"
    "ect, carton, cartone, papelao, material, combination, clave",
    "flute": "flute, flauta, onda, welle, wellenart, cannelure, golf, dalga, fala, ลอน, 楞",
    "width": _WIDTH + ", deckle, altezza",
    "length": "length, len, chop, cutoff, largo, longitud, comprimento, compr, comp, lange, laenge,"
    "longueur, coupe, lunghezza, lengte, dlugosc, boy, uzunluk, panjang, длина, ยาว, 长",
    "quantity": "quantity, qty, demand, sheets, pieces, pcs, cantidad, cant, piezas, laminas,"
    "quantidade, qtd, qtde, quant, menge, anzahl, stuck, stuckzahl, quantite, qte, quantita, qta,"
    "aantal, ilosc, adet, miktar, jumlah, количество, จำนวนสั่งขาย, จำนวนสั่ง, จำนวน, 数量",
    "due": "due, delivery, deadline, ship, required, promised, entrega, vencimiento, compromiso,"
    "prazo, liefertermin, lieferdatum, termin, lieferung, livraison, delai, echeance, consegna,"
    "scadenza, leverdatum, teslim, срок, กำหนดส่ง, 交期",
    "received": "order date, entry, entered, created, received, fecha pedido, fecha de pedido,"
    "ingreso, emision, data pedido, data do pedido, emissao, entrada, auftragsdatum, bestelldatum,"
    "eingang, date commande, date de commande, saisie, data ordine, orderdatum, วันที่สั่ง, วันที่",
    "status": "status, state, estado, estatus, situacao, situacion, statut, etat, stato, durum,"
    "статус, สถานะ, 状态",
    "customer": "customer, client, cliente, kunde, klant, klient, musteri, клиент, ลูกค้า, 客户",
    "article": "article, product, articulo, producto, produto, artikel, produit, articolo, สินค้า",
    "note": "note, notes, observaciones, observacao, obs, bemerkung, remarque, หมายเหตุ",
    "overrun_percent": "overrun, excedente, uberlieferung, ที่เกิน",
    "unit": _UNIT,
    "height": "height, depth, alto, altura, hohe, hauteur, hoogte, สูง",
    "roll_width": "roll width, reel width, web width, ancho bobina, ancho de bobina, ancho rollo,"
    "largura bobina, largura da bobina, rollenbreite, arbeitsbreite, laize bobine, หน้ากระดาษ",
    "grammage": _GRAMMAGE,
}

ROLL_WORDS = {
    "roll_id": "roll, reel, barcode, id, serial, bobina, rollo, rolle, rollennummer, rollennr,"
    "bobine, rol, bobin, lote, etiqueta, рулон, หมายเลขม้วน, ม้วน",
    "paper": "paper, grade, material, type, papel, tipo, calidad, papier, papiersorte, sorte,"
    "qualite, carta, kagit, бумага, กระดาษ, เกรด",
    "width": _WIDTH + ", deckle, size, formato, altezza, หน้ากว้าง, ขนาด",
    "length": "length, metres, meters, metros, metragem, largo, longitud, comprimento, lange,"
    "laenge, laufmeter, restlange, longueur, metrage, lunghezza, metri, lengte, длина, ยาว",
    "weight": "weight, kg, kilos, peso, gewicht, poids, waga, agirlik, вес, น้ำหนัก",
    "diameter": "diameter, dia, diametro, durchmesser, diametre",
    "quantity": "quantity, qty, cantidad, existencia, saldo, quantidade, estoque, menge, bestand,"
    "quantite, quantita, giacenza, คงเหลือ",
    "grammage": _GRAMMAGE,
    "unit": _UNIT,
    "location": "location, ubicacion, local, lagerplatz, emplacement, ubicazione",
}

LINERS = "liner, linerboard, outer, inner, middle, top, bottom, face, front, back, capa, forro,"
LINERS += "cara, tapa, decke, aussendecke, innendecke, zwischendecke, couverture,"
LINERS += "copertina, teso, แผ่น"
MEDIUMS = "medium, fluting, flute, wave, onda, ondulado, miolo, medio, tripa, welle, cannelure, ลอน"
PAPERS = "paper, layer, ply, stand, papel, papier, carta, bahn, lage"


def has_word(label: str, words: str) -> bool:
    return _fit(label, words) > 0


def fits(label: str, vocabulary: Mapping[str, str]) -> dict[str, float]:
    """How well a header suits each column that it may be, up to 1."""
    return {name: fit for name, words in vocabulary.items() if (fit := _fit(label, words))}


def telling_words() -> Iterable[str]:
    """Those that show a file's code page when they are found in it."""
    words = ",".join([*ORDER_WORDS.values(), *ROLL_WORDS.values(), LINERS, MEDIUMS])
    return [word.strip() for word in words.split(",") if len(word.strip()) > 1]


@cache
def _fit(label: str, words: str) -> float:
    """The share of the header that the best word covers. Earlier words win a tie."""
    tokens = _tokens(split_label(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label[:200]))[0])
    text, best = "".join(tokens), 0.0
    for rank, word in enumerate(filter(None, map(_tokens, words.split(",")))):
        joined = "".join(word)
        # Short words have to stand alone, except in scripts that are written without spaces.
        is_loose = len(joined) > 5 or unicodedata.category(joined[0]) == "Lo"
        stands_alone = f" {' '.join(word)} " in f" {' '.join(tokens)} " and len(joined) > 2
        if joined == text or stands_alone or (is_loose and joined in text):
            best = max(best, len(joined) / len(text) - rank / 1e4)
    return best


@cache
def _tokens(label: str) -> tuple[str, ...]:
    """Its words, without figures and words for `number`."""
    tokens = re.findall(r"[^\d\s!-@\[-`{-~\u00b0]+", plain(label.replace("\u00ba", "")))
    return tuple(
        [x for x in tokens if x not in ("no", "nr", "n", "num", "nro", "number")] or tokens
    )
