"""Equipment whose size is a decision. It is stated at its largest, and a share of that is built."""

from dataclasses import dataclass

from heatplan.planner.model.builder import Builder, Variable
from heatplan.planner.model.model import Owner


@dataclass(frozen=True)
class Share:
    """0 <= amount <= is_built. Of equipment that is just as stated, both are the constant 1."""

    builder: Builder
    amount: Variable
    is_built: Variable

    @classmethod
    def chosen(cls, builder: Builder, owner: Owner) -> "Share":
        builder.owner = owner
        builder.clock.stand_at(0)
        share = cls(builder, builder.variable("share", 0, 1), builder.variable("is_built", 0, 1, binary=True))
        builder.output("share", share.amount)
        builder.output("is_built", share.is_built)
        builder.at_most(share.amount, share.is_built)
        return share

    @property
    def is_chosen(self) -> bool:
        return self.amount is not self.builder.one

    @property
    def factor(self) -> Variable:
        """What a stated quantity is multiplied by."""
        return self.amount if self.is_chosen else 1

    def times(self, quantity: str, value: Variable) -> Variable:
        """amount x value"""
        if not self.is_chosen:
            return value
        return self.builder.product(self.amount, self.builder.as_variable(quantity, value))

    def while_on(self, on: Variable) -> Variable:
        """amount x on, which rows alone make exact. The envelope is tighter once the amount is narrowed down."""
        builder = self.builder
        if not self.is_chosen or on is builder.one:
            return self.amount if self.is_chosen else on
        return builder.once(("while_on", id(self.amount), id(on)), lambda: self._running(on))

    def _running(self, on: Variable) -> Variable:
        builder = self.builder
        running = builder.product(on, self.amount, redundant=True)
        builder.at_most(on, self.is_built)
        builder.at_most(0, running)
        builder.at_most(running, on)
        builder.at_most(running, self.amount)
        builder.at_most(self.amount + on - self.is_built, running)
        return running
