from xlcdo_udfs import FUNCTIONS
from xlcdo_udfs.hosts.calc.worker import serve

serve(FUNCTIONS)
