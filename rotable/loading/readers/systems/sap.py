"""SAP: the list of movements MB51, its tables MSEG and MATDOC, and the stock list MB52."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers.cells import Texts, mask, matching
from rotable.loading.readers.grids import NUMBER_MARK
from rotable.loading.readers.headers import header_key
from rotable.loading.readers.systems.export import Export
from rotable.loading.readers.systems.preset import Preset, by_code
from rotable.loading.readers.systems.shared import recode

# Each column's headers, long and short: English and technical, German, Spanish, Portuguese, French.
_ITEM = "Material, Material Number, MATNR, Materialnummer, Número de material, Nº do material, Article"
# Beside the short Ce., a column Centro is the receiving plant.
_PLANT = "Plant, Plnt, WERKS, Werk, Ce., Centro, Cen., Planta, Division, Div."
_STORAGE = (
    "Storage Location, SLoc, Stor. Loc., Stor. Location, LGORT, Lagerort, LOrt, Almacén, Alm., "
    "Depósito, Dep., Magasin, Mag."
)
_TYPE = (
    "Movement Type, MvT, MvmtType, Mvt Type, Mov. Type, MTy, Goods Movement Type, BWART, Bewegungsart, BwA, "
    "Clase de movimiento, CMv, Clase de mov., Cl.movimiento, Cl.mov., "
    "Tipo de movimento, TMv, Tipo movimento, Tp.movimento, Tp.mov., "
    "Code mouvement, CMvt, Code mvt, Type de mouvement"
)
_POSTING_DATE = (
    "Posting Date, Pstng Date, Postg Date, Post. Date, BUDAT, BUDAT_MKPF, Buchungsdatum, Buch.dat., "
    "Fe.contabilización, Fecha de contabilización, Fecha contabiliz., Fecha contab., Fe.contab., "
    "Data de lançamento, Data lançamento, Dt.lçto., Data lçto., "
    "Date comptable, Date de comptabilisation, Date cpt., Dte cpt."
)
_OTHER_DATES = (
    "Document Date, Doc. Date, BLDAT, Belegdatum, Fecha de documento, Fecha doc., Data do documento, "
    "Data doc., Date document, Date de la pièce, Entry Date, CPUDT, CPUDT_MKPF, Erfassungsdatum, "
    "Fecha de entrada, Data de entrada, Date de saisie"
)
_DOCUMENT = (
    "Material Document, Mat. Doc., Material Doc., MBLNR, Materialbeleg, MatBeleg, Documento material, "
    "Doc.material, Doc.mat., Documento de material, Documento do material, Document article, Doc.article, "
    "Doc.art."
)
_LINE = (
    "Material Doc.Item, Material Document Item, Mat.Doc.Item, ZEILE, Materialbelegposition, "
    "Position Materialbel., Posición doc.mat., Item doc.material, Poste doc.article"
)
# These head the purchase order's item too.
_ANY_LINE = "Item, Pos, Position, Posición, Itm, Poste"
_ENTERED_QUANTITY = (
    "Qty in Un. of Entry, Qty in Unit of Entry, Quantity in Unit of Entry, Quantity in Entry Unit, "
    "Quantity in UnE, Qty in UnE, ERFMG, Menge in ErfassME, Menge in EME, Ctd.en UM entrada, Ctd.en UME, "
    "Qtd. UM registro, Qtd.UMR, Qté en unité saisie, Qté en UQS"
)
_SHARED = {
    "item": _ITEM,
    "site": _PLANT,
    "storage": _STORAGE,
    "base_unit": "Base Unit of Measure, Base Unit, BUn, Base UoM, Material Base Unit, MEINS, "
    "Basismengeneinheit, BME, Unidad medida base, UMB, Unid.medida básica, UM básica, Unité de qté base, UQ",
    "valuation_type": "Valuation Type, Val. Type, Inventory Valuation Type, BWTAR, Bewertungsart, BewertArt, "
    "Clase de valoración, Cl.valor., Tipo de avaliação, Tp.aval., Type de valorisation, Type valorisation",
    "special_stock": "Special Stock, S, SOBKZ, Sonderbestand, Stock especial, Estoque especial, "
    "Stock spécial",
}
_BLOCKED = (
    "3, S, 07, Blocked, Blocked Stock, Gesperrt, Gesperrter Bestand, Bloqueado, Stock bloqueado, Bloqué"
)

# Movement types that imply blocked, returned or restricted stock: on each line, or on one of their two.
_UNUSABLE = "335, 336, 451, 452, 459, 460, 505, 506, 525, 526, 555, 556, 565, 566, 651, 652, 657, 658, "
_UNUSABLE += "707, 708, 715, 716, 717, 718"
_UNUSABLE_OUT = "342, 343, 349, 453, 457"
_UNUSABLE_IN = "341, 344, 350, 454, 458"
# The other line of these is stock in transit or at a partner, which a later receipt books again.
_SENT = "303, 351, 541, 621, 631, 641, 643, 645, 647"
_UNSENT = "304, 352, 542, 622, 632, 642, 644, 646, 648"
_BETWEEN_PLANTS = "301, 302, 303, 304, 351, 352, 641, 642, 643, 644, 645, 646, 647, 648"
_WITHIN_PLANT = "311, 312, 313, 314"
_FOR_AN_ACCOUNT = "101, 102, 105, 106, 109, 110, 122, 123"
# Stock at a vendor or a customer, or packaging.
_ELSEWHERE = "O, V, W, M"
_CODES = {
    "receipt": f"{_FOR_AN_ACCOUNT}, 131, 132, 161, 162, 305, 306, 501, 502, 503, 504, 505, 506, 511, 512, "
    "521, 522, 523, 524, 525, 526, 531, 532, 545, 546, 581, 582, 653, 654, 655, 656, 671, 672",
    "issue": "201, 202, 221, 222, 231, 232, 241, 242, 251, 252, 261, 262, 281, 282, 291, 292, 601, 602",
    "receipt/shipment": "301",
    "shipment/receipt": "302",
    "ignore/shipment": _SENT,
    "shipment/ignore": _UNSENT,
    "scrap": "331, 332, 333, 334, 335, 336, 551, 552, 553, 554, 555, 556",
    "adjust": "309, 310, 341, 342, 343, 344, 349, 350, 411, 412, 413, 414, 415, 416, 451, 452, 453, 454, "
    "457, 458, 459, 460, 561, 562, 563, 564, 565, 566, 651, 652, 657, 658, 701, 702, 703, 704, 707, 708, "
    f"711, 712, 713, 714, 715, 716, 717, 718, {_WITHIN_PLANT}",
    "ignore": "103, 104, 107, 108, 124, 125, 315, 316, 321, 322, 323, 324, 325, 326, 455, 456, 543, 544, "
    "633, 634",
}
_FAILED_CODES = {"turn_in": "501, 502, 531, 532", "turn_in/scrap": "201, 202", "shipment": "601, 602"}


def _adapt_movements(export: Export) -> None:
    # The tables have no signs. H is a credit, and so stock going out.
    is_credit = export.is_one_of("side", "H") & ~export.is_negative()
    negated = pc.replace_substring_regex(export["quantity"], f"^{NUMBER_MARK}?", r"\0-", max_replacements=1)
    export.put("quantity", is_credit, negated)
    _read_conditions(export)
    _ignore_what_is_on_no_shelf(export)
    _find_receiving_plants(export)
    _keep_true_lines(export)
    # Where conditions are kept, the maintenance or refurbishment order ties a job's steps together.
    order = pc.utf8_ltrim(export.plain("order"), "0")
    is_job = export.keeps_condition() & ~export.has("document") & export.has("order")
    export.put("document", is_job, order)
    # A column that the user has named holds. A good valuation type does not make blocked stock usable.
    is_open = ~export.has("condition") if "condition" in export.parser.rule.columns else export.is_good()
    export.put("blocked", _is_unusable(export) & is_open, "yes")
    export.put("condition", export.has("blocked"), "unserviceable")


def _block_receipts(export: Export, rows: Texts) -> None:
    """Goods that arrive blocked are no carcasses sent here, whose receipt would make this a repair site."""
    recode(rows, export.has("blocked") & matching(rows["code"], "^(receipt|turn_in)$"), "adjust")


def _read_conditions(export: Export) -> None:
    export.read_own_conditions("valuation_type")
    # A move within the plant matters only if it can change the condition. The user's own code stands.
    is_own = export.is_one_of("code", ", ".join(export.parser.settings.codes) or "-")
    export.ignore(export.is_one_of("code", _WITHIN_PLANT) & ~export.keeps_condition() & ~is_own)


def _is_unusable(export: Export) -> np.ndarray:
    is_out = export.is_negative()
    from_unusable, to_unusable = (export.is_one_of("code", codes) for codes in (_UNUSABLE_OUT, _UNUSABLE_IN))
    is_unusable = export.is_one_of("code", _UNUSABLE) | export.is_one_of("stock_type", _BLOCKED)
    return np.where(from_unusable, is_out, np.where(to_unusable, ~is_out, is_unusable))


def _ignore_what_is_on_no_shelf(export: Export) -> None:
    export.ignore(export.is_blank("code", "date"))  # a subtotal
    export.ignore(export.is_blank("item", "storage") & export.has("material_document"))  # a service or a text
    # A receipt for an account goes straight to consumption, and so has no storage location.
    is_receipt = export.is_one_of("code", _FOR_AN_ACCOUNT)
    is_unstored = export.is_blank("storage") & ("storage" in export)
    if is_unstored.all() and not is_receipt.all():  # the export leaves the column blank
        is_unstored[:] = False
    export.ignore(is_receipt & (export.has("consumption") if "consumption" in export else is_unstored))
    export.ignore(is_unstored & export.is_one_of("code", "671, 672"))
    # Some lists mark both lines of a move to a partner, of which ours has the storage location.
    is_elsewhere = export.is_one_of("special_stock", _ELSEWHERE) & export.is_blank("storage")
    export.ignore(is_elsewhere & ~export.is_one_of("code", f"{_SENT}, {_UNSENT}"))


def _find_receiving_plants(export: Export) -> None:
    """A transfer's two lines share their document, and each names one of the plants."""
    is_transfer = export.is_one_of("code", _BETWEEN_PLANTS)
    if not is_transfer.any():
        return
    is_out, transfer = export.is_negative(), export.key("material_document", "item")
    has_lines = is_transfer & export.has("material_document") & export.has("site")
    export.tell("plants that send", has_lines & is_out, transfer, export.plain("site"))
    export.tell("plants that receive", has_lines & ~is_out, transfer, export.plain("site"))
    for topic, rows in (("plants that receive", is_out), ("plants that send", ~is_out)):
        rows = has_lines & rows & ~export.has("other_site")
        is_certain = export.count(topic, rows, transfer) == 1
        export.put("other_site", is_certain, export.first(topic, rows, transfer))
    export.put("other_site", is_transfer & export.has("other_plant"), export["other_plant"])
    export.put("other_site", mask(pc.equal(export.plain("other_site"), export.plain("site"))), "")


def _keep_true_lines(export: Export) -> None:
    """A purchase order's items count in tens, and several of a document's lines may share one."""
    if "document_line" not in export:
        return
    line = export["document_line"] = pc.utf8_ltrim(export.plain("document_line"), "0")
    header = export.parser.layout.headers[export.parser.layout.columns["document_line"]]
    if header_key(header) not in map(header_key, _ANY_LINE.split(", ")):
        return
    document = export.key("date", "material_document")
    is_ten = matching(line, "0$")
    is_ten &= ~mask(pc.is_in(document, document.filter(matching(line, "[1-9]$"))))
    key = export.key("date", "material_document", "document_line", "item", "site")
    content = export.key("code", "quantity", "document", "order", "storage")
    kinds = (
        pa.table({"key": key, "content": content}).group_by("key").aggregate([("content", "count_distinct")])
    )
    shared = kinds["key"].filter(pc.greater(kinds["content_count_distinct"], 1)).combine_chunks()
    export.put("document_line", is_ten | mask(pc.is_in(key, shared)), "")


def _adapt_stock(export: Export) -> None:
    """Each kind of stock counts as the movements count it."""
    export.read_own_conditions("valuation_type")
    is_total = export.is_blank("item") | (export.is_blank("site", "storage") & ("site" in export))
    export.ignore(is_total | export.is_one_of("special_stock", _ELSEWHERE))

    def total(*roles: str) -> np.ndarray:
        return np.nansum([export.numbers(role, export.status) for role in roles], axis=0)

    usable, is_failed = total("on_hand", "quantity_in_inspection"), export.is_failed()
    unusable = total("unserviceable", "quantity_returned", "quantity_restricted")
    every_row = np.ones(len(usable), bool)
    if "unserviceable" in export or "condition" in export or unusable.any():
        export.put_numbers("unserviceable", every_row, unusable + usable * is_failed)
    export.put_numbers("on_hand", every_row, usable * ~is_failed)


_UNRESTRICTED = (
    "Unrestricted, Unrestricted Use, Unrestricted Stock, Unrestricted-Use Stock, Unrestr., LABST, CLABS, "
    "Frei verwendbar, Frei verwend., Libre utilización, LibrUtiliz, Utilização livre, Util.livre, "
    "A utilisation libre, Utilisation libre"
)

PRESETS = (
    Preset(
        "sap",
        "SAP MB51",
        _SHARED
        | {
            "date": f"{_POSTING_DATE}, {_OTHER_DATES}",
            "code": _TYPE,
            "quantity": "Quantity, MENGE, Quantity in Base Unit, Qty in Base Unit, Cantidad, Quantidade, "
            "Quantité",
            "entered_quantity": _ENTERED_QUANTITY,
            "entered_unit": "Unit of Entry, Entry Unit, EUn, ERFME, ErfassungsMngEinh, EME, "
            "Un.medida de entrada, UME, UM registro, UMR, UQ de saisie, UQS",
            "document": "Purchase Order, PO, EBELN, Bestellung, Pedido, Commande, Commande d'achat",
            "order": "Order, AUFNR, Order ID, Auftrag, Orden, Ordem, Ordre",
            "material_document": _DOCUMENT,
            "document_line": f"{_LINE}, {_ANY_LINE}",
            "consumption": "Consumption, Cns, KZVBR, Verbrauch, Consumo, Consommation",
            "side": "Debit/Credit Ind., Debit/Credit Indicator, Debit/Credit, Debit Credit Code, D/C, SHKZG, "
            "Soll/Haben-Kennz., S/H, Indicador Debe/Haber, D/H, Cód.débito/crédito, Code débit/crédit",
            "stock_type": "Stock Type, Inventory Stock Type, INSMK, Bestandsart, Tipo de stocks, "
            "Tipo de stock, Tipo de estoque, Type de stock",
            "other_plant": "Receiving Plant, UMWRK, Issuing or Receiving Plant, Empfangendes Werk, "
            "Centro receptor, Division réceptrice",
            # Money may prove the decimal mark, where each quantity looks like 1,000.
            "amount": "Amount in LC, Amt.in Loc.Cur., Amount LC, DMBTR, Betrag Hauswähr, Importe ML, "
            "Impte.mon.local, Montante em MI, Montant DI",
        },
        marks=(
            _ITEM,
            _TYPE,
            f"{_PLANT}, {_DOCUMENT}, {_STORAGE}, {_ENTERED_QUANTITY}",
            f"{_POSTING_DATE}, {_OTHER_DATES}",
        ),
        marks_if_mapped=(
            "Material, Material Number, MATNR",
            "Movement Type, MvT, MvmtType, BWART, Bewegungsart, BwA",
            "Plant, Plnt, WERKS, Werk, Material Document, Mat. Doc., MBLNR, Materialbeleg",
            "Posting Date, Pstng Date, BUDAT, Buchungsdatum, Buch.dat.",
        ),
        needs=("code", "quantity"),
        cannot_know="backorders, nor the stock before its first row, nor, without [conditions], which units "
        "had failed and which receipts were repairs",
        codes=by_code(_CODES),
        failed_codes=by_code(_FAILED_CODES),
        # Document numbers may start again each year.
        id_columns=("date", "material_document", "document_line"),
        detail_columns=("material_document",),
        adapt=_adapt_movements,
        recode=_block_receipts,
    ),
    Preset(
        "sap",
        "SAP MB52",
        _SHARED
        | {
            "date": "Date, Stock Date, Datum, Fecha, Data",
            "on_hand": _UNRESTRICTED,
            "quantity_in_inspection": "Quality Inspection, In Quality Insp., In Qual. Insp., INSME, CINSM, "
            "In Qualitätsprüfung, In QualPrüfung, Qualitätsprüfung, Inspecc.de calidad, En control calidad, "
            "Controle qualidade, Em contr.qualidade, Em controle qualid., En contrôle qualité, "
            "Contrôle qualité",
            "unserviceable": "Blocked, Blocked Stock, SPEME, CSPEM, Gesperrt, Bloqueado, Estoque bloqueado, "
            "Bloqué",
            "quantity_returned": "Returns, RETME, CRETM, Retouren, Devoluciones, Devoluções, Retours",
            "quantity_restricted": "Restricted-Use Stock, Restricted-Use, EINME, CEINM, "
            "Nicht freier Bestand, Stock no libre, Estq.não disponível, Stock non libre",
            "amount": "Value Unrestricted, Wert frei verwend., Valor libre util., Val.utiliz.livre, "
            "Val. utilis. libre",
        },
        marks=(_ITEM, _UNRESTRICTED),
        table="snapshots",
        cannot_know="backorders, nor units in repair",
        adapt=_adapt_stock,
    ),
)
MOVEMENTS = PRESETS[0]
