"""All sections together."""

from rotable.schemas.settings.actions import Actions
from rotable.schemas.settings.fleet import Fleet
from rotable.schemas.settings.history import History
from rotable.schemas.settings.network import Network
from rotable.schemas.settings.operations import Operations
from rotable.schemas.settings.reading import Reading
from rotable.schemas.settings.repair import Repair
from rotable.schemas.settings.report import Report
from rotable.schemas.settings.stock import Stock
from rotable.schemas.settings.surge import Surge
from rotable.schemas.settings.year import Year


class Settings(Operations, Reading):
    history: History = History()
    fleet: Fleet = Fleet()
    network: Network = Network()
    repair: Repair = Repair()
    stock: Stock = Stock()
    surge: Surge = Surge()
    year: Year = Year()
    actions: Actions = Actions()
    report: Report = Report()
