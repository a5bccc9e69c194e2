"""How the catalogue is used: views, downloads and searches that found nothing."""
