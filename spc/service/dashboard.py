"""The dashboard's files, and the data that only it needs."""

from fastapi import APIRouter

router = APIRouter()
