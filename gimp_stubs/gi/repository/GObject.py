import enum

ParamFlags = enum.Flag("ParamFlags", "READWRITE")
