"""Methods for whole orders with deadlines, made at PCs from bought goods.

After Gang Wang, "Operations Scheduling with Delivery Deadlines in Multi-Echelon Supply Chains".
"""
