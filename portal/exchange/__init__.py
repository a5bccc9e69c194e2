"""Records in and out: importing, exporting and harvesting."""
