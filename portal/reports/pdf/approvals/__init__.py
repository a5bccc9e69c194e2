"""The two approval forms. What the catalogue knows is filled in; the rest is done by hand."""

from portal.reports.pdf.approvals.dataset import dataset_form
from portal.reports.pdf.approvals.publication import publication_form
from portal.reports.pdf.approvals.sections import Signature

__all__ = ["Signature", "dataset_form", "publication_form"]
