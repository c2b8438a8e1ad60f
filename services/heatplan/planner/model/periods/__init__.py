"""Lets code that is written for one period state many at once.

A loop over the periods runs its body for the earliest period that is left, and for a group of others along with it.
Wherever the body branches, or needs a single number, the periods that differ from the earliest drop out of the group,
and get a turn of their own later. So each period gets just what the body would have given it alone.

That asks one thing of the body: whatever it keeps for another period or another loop goes into a `ByPeriod` or a
`Collected`, and not into a list, an attribute or a local variable. The last period is always alone, and comes last.
"""
