"""One answer and one confidence from several models, or several views."""
