from enum import Enum, Flag

ChannelOps = Enum("ChannelOps", "ADD REPLACE")
FileChooserAction = Enum("FileChooserAction", "OPEN SELECT_FOLDER")
ImageBaseType = Enum("ImageBaseType", "RGB GRAY INDEXED")
ImageType = Enum("ImageType", "RGB_IMAGE RGBA_IMAGE GRAY_IMAGE GRAYA_IMAGE")
AddMaskType = Enum("AddMaskType", "WHITE")
LayerColorSpace = Enum("LayerColorSpace", "AUTO RGB_NON_LINEAR")
LayerMode = Enum("LayerMode", "NORMAL GRAIN_MERGE GRAIN_MERGE_LEGACY NORMAL_LEGACY")
PathStrokeType = Enum("PathStrokeType", "BEZIER")
PDBProcType = Enum("PDBProcType", "PLUGIN")
PDBStatusType = Enum("PDBStatusType", "SUCCESS CANCEL EXECUTION_ERROR")
Precision = Enum(
    "Precision",
    [
        f"{sample}_{curve}"
        for sample in ("U8", "U16", "U32", "HALF", "FLOAT")
        for curve in ("LINEAR", "NON_LINEAR")
    ],
)
ProcedureSensitivityMask = Flag("ProcedureSensitivityMask", "DRAWABLE DRAWABLES")
RunMode = Enum("RunMode", "INTERACTIVE NONINTERACTIVE WITH_LAST_VALS")
