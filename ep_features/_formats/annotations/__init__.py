"""Annotations in files of their own: tables, Raven's, Audacity's and WFDB's."""
