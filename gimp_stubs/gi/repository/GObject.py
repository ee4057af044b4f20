import enum

ParamFlags = enum.IntFlag("ParamFlags", "READWRITE")
