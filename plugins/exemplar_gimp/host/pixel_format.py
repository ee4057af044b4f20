"""A drawable's pixel format, as the worker needs it described."""

from dataclasses import dataclass, replace

from exemplar_gimp.api import Babl, Gimp

_DTYPES = {
    "u8": "uint8",
    "u16": "uint16",
    "u32": "uint32",
    "half": "float16",
    "float": "float32",
    "double": "float64",
}


@dataclass(frozen=True)
class PixelFormat:
    """`model` is Babl's, such as "R'G'B'A"; `space` holds the colour profile."""

    model: str
    sample: str
    space: Babl.Object
    is_colour: bool = True

    @classmethod
    def of(cls, drawable: Gimp.Drawable) -> "PixelFormat":
        if drawable.is_indexed():
            return cls("R'G'B'A", "u8", Babl.format_get_space(drawable.get_format()))
        model, sample = Babl.format_get_encoding(drawable.get_format()).split()
        return cls(model, sample, Babl.format_get_space(drawable.get_format()), drawable.is_layer())

    @property
    def name(self) -> str:
        return Babl.get_name(Babl.format_with_space(f"{self.model} {self.sample}", self.space))

    @property
    def channels(self) -> int:
        return sum(letter.isalpha() for letter in self.model)

    @property
    def dtype(self) -> str:
        return _DTYPES[self.sample]

    @property
    def linear(self) -> bool:
        """Whether the values are linear light.

        Babl calls masks and channels linear too, but they hold coverage.
        """
        return self.is_colour and self.model.isalpha()

    def in_eight_bits(self) -> "PixelFormat":
        """The format of the worker's previews: 8 bits, and for linear colour sRGB's curve (Babl's "~")."""
        model = "".join(name + "~" * (name != "A") for name in self.model) if self.linear else self.model
        return replace(self, model=model, sample="u8")

    def with_channels(self, count: int) -> "PixelFormat":
        """Grey or RGB, with or without alpha, on the same tone curve."""
        curve = self.model.removesuffix("A")[-1].strip("BY")
        return replace(
            self,
            model="".join(name + curve for name in ("Y" if count <= 2 else "RGB")) + "A" * (count % 2 == 0),
        )
