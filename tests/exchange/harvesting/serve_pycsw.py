"""Serves a real pycsw from the folder given, and prints its address. It takes CSW transactions."""

import configparser
import sys
from wsgiref.simple_server import make_server

from pycsw.core.admin import setup_db
from pycsw.server import Csw


def application(environment, start_response):
    environment["local.app_root"] = folder
    status, body = Csw(settings, environment, version="2.0.2").dispatch_wsgi()
    start_response(status, [("Content-Type", "application/xml")])
    return [body]


folder = sys.argv[1]
server = make_server("127.0.0.1", 0, application)
url, database = f"http://127.0.0.1:{server.server_port}/csw", f"sqlite:///{folder}/records.db"
settings = configparser.ConfigParser()
settings.read_dict(
    {
        "server": {"home": folder, "url": url, "maxrecords": "3", "profiles": "apiso"},
        "manager": {"transactions": "true", "allowed_ips": "127.0.0.1"},
        "metadata:main": {
            "identification_keywords": "geology",
            "contact_email": "a@survey.example",
        },
        "metadata:inspire": {"enabled": "false"},
        "repository": {"database": database, "table": "records"},
    }
)
setup_db(database, "records", folder)
print(url, flush=True)
server.serve_forever()
