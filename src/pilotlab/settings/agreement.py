"""comments.yaml says what was said of each version, and approvals.yaml who agreed to it."""

from typing import Literal

from pydantic import Field

from pilotlab.settings.base import Date, Model, Name, Text, about


class Comment(Model):
    version: Name = Field(description="The version that it is on, such as A.1.")
    sender: Name = Field(alias="from", description="The laboratory, or a reviewer.")
    text: Text = Field(min_length=1)
    place: Text = about("The section or table that it is about.", "")
    reply: Text = ""
    status: Literal["open", "accepted", "declined"] = "open"
    correction: Text = about("The reason of the correction that it led to, or its start.", "")
    author: Text = about("The person who wrote it.", "")
    marked: Text = about("The words that it marks.", "")
    read_as: Text = about("A mark by which it is known when its file is read again.", "")
    line: int = Field(0, exclude=True)


class Approval(Model):
    version: Name = Field(description="The version that was agreed to, such as A.2.")
    by: Name = Field(description="A laboratory, or the committee.")
    date: Date
    line: int = Field(0, exclude=True)
