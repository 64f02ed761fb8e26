"""Modelling tools' files, MARTE values and cost tables, read into the model."""
