"""Files in general: atomic writes, objects without pickle, tables and HTML pages."""
