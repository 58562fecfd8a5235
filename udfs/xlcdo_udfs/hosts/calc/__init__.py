"""The long-lived process that answers the LibreOffice extension."""
