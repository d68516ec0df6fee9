"""Input: conversion, alignment, transforms and file readers."""
